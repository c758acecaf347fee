"""Cut the groups and calibrate the uncertainty set, from the draws that the fit stored."""

from dataclasses import replace

import polars as pl

from planner.common.arrays import one_thread
from planner.common.progress import Progress, Step, silent, stage_step
from planner.hazard import Hazard
from planner.hazard.calibrating import calibrate_hazard
from planner.planning.case import Case
from planner.planning.expected import pilot_losses
from planner.settings import Settings
from planner.tables.cases import resolve_case
from planner.tables.features import read_circuits, read_parts, read_trees
from planner.tables.hazard import calibration_tables, read_fit
from planner.warehouse.runs import Run


def calibrate(run: Run, fingerprint: str) -> Case:
    """The calibration stage. It returns its case, which the plan stage need not resolve again."""
    run.progress(stage_step("calibration", "Calibrating the uncertainty set"))
    settings, circuits = run.settings, read_circuits(run.connection)
    parts = read_parts(run.connection) if settings.measures else None
    fitted = read_fit(run.connection, run.run_id)
    case = calibrated_case(
        circuits, parts, fitted, settings, run.progress, read_trees(run.connection)
    )
    tables = calibration_tables(case.hazard, circuits["circuit_id"], settings)
    run.store("calibration", fingerprint, tables)
    return case


def calibrated_case(
    circuits: pl.DataFrame,
    parts: pl.DataFrame | None,
    fitted: Hazard,
    settings: Settings,
    progress: Progress = silent,
    trees: pl.DataFrame | None = None,
) -> Case:
    """The case, with its hazard's set. The groups come from a pilot plan, if the settings ask."""
    case, losses = resolve_case(circuits, parts, fitted, settings, trees), None
    if settings.uncertainty.groups == "pilot":
        progress(Step("Making a pilot plan"))
        with one_thread():
            losses = pilot_losses(case, settings.solver)
    return replace(case, hazard=calibrate_hazard(fitted, circuits, settings, losses))
