"""Fit the daily danger and the ignition model, calibrate the set, and simulate the period."""

from planner.planning.outlook import fit_daily_danger, fit_period
from planner.tables.danger import danger_tables
from planner.tables.hazard import hazard_tables
from planner.tables.operators import profile_tables
from planner.tables.utility import read_whole_utility
from planner.warehouse.runs import Run


def forecast(run: Run, fingerprint: str) -> None:
    utility = read_whole_utility(run.connection, run.settings)
    ids = utility.circuits["circuit_id"]
    danger = fit_daily_danger(utility, run.settings, run.progress)
    fitted = fit_period(utility, danger, run.settings, run.progress)
    tables = hazard_tables(fitted, ids, run.settings.uncertainty)
    if danger:
        tables = {
            **tables,
            **danger_tables(danger.model, ids),
            **profile_tables(danger.profile, ids),
        }
    run.store("forecast", fingerprint, tables)
