"""Cut the groups and calibrate the uncertainty set, from the draws that the fit stored."""

import polars as pl

from planner.common.arrays import one_thread
from planner.common.progress import Progress, silent
from planner.hazard import Hazard
from planner.hazard.calibrating import calibrate_hazard
from planner.planning.expected import pilot_losses
from planner.settings import Settings
from planner.tables.cases import resolve_case
from planner.tables.features import read_circuits, read_parts
from planner.tables.hazard import calibration_tables, read_fit
from planner.warehouse.runs import Run


def calibrate(run: Run, fingerprint: str) -> None:
    settings, circuits = run.settings, read_circuits(run.connection)
    parts = read_parts(run.connection) if settings.measures else None
    fitted = read_fit(run.connection, run.run_id)
    hazard = calibrated(fitted, circuits, parts, settings, run.progress)
    tables = calibration_tables(hazard, circuits["circuit_id"], settings)
    run.store("calibration", fingerprint, tables)


def calibrated(
    fitted: Hazard,
    circuits: pl.DataFrame,
    parts: pl.DataFrame | None,
    settings: Settings,
    progress: Progress = silent,
) -> Hazard:
    """The fitted hazard with its set. Its groups come from a pilot plan, if the settings ask."""
    losses = None
    if settings.uncertainty.groups == "pilot":
        progress("Making a pilot plan")
        case = resolve_case(circuits, parts, fitted, settings)
        with one_thread():
            losses = pilot_losses(case, settings.solver)
    progress("Calibrating the uncertainty set")
    return calibrate_hazard(fitted, circuits, settings, losses)
