"""Fit the ignition model, calibrate the uncertainty set, and simulate the planning period."""

from planner import fingerprints
from planner.outlook import build_outlook, regions_of
from planner.planning.installed import with_past_fast_trip
from planner.planning.task import consequence_of
from planner.warehouse.features import read_case
from planner.warehouse.results.outlook_tables import outlook_tables
from planner.warehouse.results.runs import Run


def forecast(run: Run, fingerprint: str) -> None:
    case = with_past_fast_trip(read_case(run.connection), run.settings)
    if case.history.protection:
        # Only the features tell that this setting matters, so the pipeline could not cover it.
        fingerprint = fingerprints.fingerprint(
            fingerprint, run.settings.plan.fast_trip_effectiveness
        )
        if run.reuse("forecast", fingerprint):
            return
    outlook = build_outlook(
        case.history,
        consequence_of(case.circuits, run.settings),
        regions_of(case.circuits, run.settings),
        run.settings,
        run.progress,
    )
    tables = outlook_tables(outlook, case.circuits["circuit_id"], run.settings.uncertainty)
    run.store("forecast", fingerprint, tables)
