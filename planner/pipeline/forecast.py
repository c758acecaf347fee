"""Fit the ignition model, calibrate the uncertainty set, and simulate the planning period."""

from planner.hazard.fitting import fit_hazard, regions_of
from planner.planning.offers import with_past_fast_trip
from planner.planning.task import consequence_of
from planner.tables.features import read_utility
from planner.tables.hazard import hazard_tables
from planner.warehouse.runs import Run


def forecast(run: Run, fingerprint: str) -> None:
    utility = with_past_fast_trip(read_utility(run.connection), run.settings)
    fitted = fit_hazard(
        utility.history,
        consequence_of(utility.circuits, run.settings),
        regions_of(utility.circuits, run.settings),
        run.settings,
        run.progress,
    )
    tables = hazard_tables(fitted, utility.circuits["circuit_id"], run.settings.uncertainty)
    run.store("forecast", fingerprint, tables)
