"""Fit the daily danger and the ignition model, and draw the simulated periods."""

from planner.common.progress import stage_step
from planner.hazard.fitting import fit_hazard
from planner.tables.hazard import fit_tables
from planner.tables.utility import read_whole_utility
from planner.warehouse.runs import Run


def fit(run: Run, fingerprint: str) -> None:
    run.progress(stage_step("forecast", "Fitting the forecast"))
    utility = read_whole_utility(run.connection, run.settings)
    hazard = fit_hazard(utility, run.settings, run.progress)
    run.store("forecast", fingerprint, fit_tables(hazard, utility.circuits["circuit_id"]))
