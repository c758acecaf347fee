"""The stages in order. Each is imported only if it must run, as its libraries load slowly."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from planner.common.fingerprints import fingerprint
from planner.common.progress import Progress, silent, stage_step
from planner.pipeline.features import mark_intact, refresh_features
from planner.pipeline.validation import FailedValidationError, validating
from planner.settings import Settings
from planner.warehouse.connection import limit_memory
from planner.warehouse.own_models import build_own_models, own_folder
from planner.warehouse.publishing import publishing
from planner.warehouse.reading import find_plan_run
from planner.warehouse.runs import Run
from planner.warehouse.validation.figures import refuse_impossible_figures

_SLOW_IMPORTS = (
    "planner.pipeline.fit",
    "planner.pipeline.calibrate",
    "planner.pipeline.plan",
    "ibis.backends.duckdb",
)
_NAMED_PLANS = {
    "adopted": "select max(run_id) from meta.adopted_run",
    "latest": "select max(run_id) from results.latest_plans",
}


def run(settings: Settings, warehouse: Path, progress: Progress = silent) -> int:
    """Load, build, validate, fit, calibrate, plan and publish. Returns the run's id."""
    with validated_run("plan", settings, warehouse, progress, _SLOW_IMPORTS) as (current, features):
        earlier = _earlier_plan(current)
        fitted = fingerprint(
            "forecast", features, settings.shaping_the_fit(), _past_fast_trip(current)
        )
        if not current.reuse("forecast", fitted):
            from planner.pipeline.fit import fit

            fit(current, fitted)
        calibrated = fingerprint("calibration", fitted, settings.shaping_the_set())
        case = None
        if not current.reuse("calibration", calibrated):
            from planner.pipeline.calibrate import calibrate

            case = calibrate(current, calibrated)
        if settings.plan.stay_near is None:
            earlier = _adopted_with_past_work(current)
        plans = fingerprint("plan", calibrated, settings.shaping_the_plans(), earlier)
        if not current.reuse("plan", plans):
            from planner.pipeline.plan import plan

            plan(current, plans, earlier, case)
    return current.run_id


def refresh(settings: Settings, warehouse: Path, progress: Progress = silent) -> int:
    """Load, build, validate and publish. Returns the run's id."""
    with validated_run("refresh", settings, warehouse, progress) as (current, _):
        return current.run_id


@contextmanager
def validated_run(
    kind: str,
    settings: Settings,
    warehouse: Path,
    progress: Progress,
    modules: Sequence[str] = (),
) -> Iterator[tuple[Run, str]]:
    """Yield a run whose features are current, with their fingerprint. Publish it if they are valid.

    The checks run beside the block. While dbt builds, this process imports the block's `modules`.
    """
    # A mistyped folder is better found before the work than after it.
    has_own_models = own_folder(settings) is not None
    failure = None
    with publishing(warehouse) as draft:
        current = Run(draft, kind, settings, progress)
        features = refresh_features(current, lambda: [import_module(name) for name in modules])
        limit_memory(current.connection)
        try:
            with validating(current, features):
                refuse_impossible_figures(current.connection, settings)
                yield current, features
        except FailedValidationError as error:
            failure = error
            current.finish("failed")
        else:
            current.finish()
            build_own_models(draft, settings, progress)
        progress(stage_step("publishing", "Publishing"))
        # A hook of the user's models may edit any table.
        if not (failure or has_own_models):
            mark_intact(draft.release())
    if failure:
        raise failure


def _earlier_plan(run: Run) -> int | None:
    """The id of the plan to stay near. A first run, or one before any adoption, has none."""
    wanted = run.settings.plan.stay_near
    if not isinstance(wanted, str):
        return wanted and find_plan_run(run.connection, wanted)
    ((found,),) = run.connection.execute(_NAMED_PLANS[wanted]).fetchall()
    if found is None:
        run.progress(f"There is no {wanted} plan yet to stay near")
    return found and int(found)


def _adopted_with_past_work(run: Run) -> int | None:
    """The id of the adopted plan, if it bought anything for a year before this run's first."""
    ((found,),) = run.connection.execute(f"""
        select max(run_id) from meta.adopted_run inner join results.actions using (run_id)
        where method = 'robust' and year < (
            select year(min(period_start)) from results.forecasts where run_id = {run.run_id:d}
        )
    """).fetchall()
    return found and int(found)


def _past_fast_trip(run: Run) -> float | None:
    """The effectiveness of fast-trip, if it shapes the forecast by holding past ignitions down."""
    dated = "select 1 from features.circuit_attributes where attribute = 'fast_trip_since' limit 1"
    was_on = run.settings.inputs.outages or run.connection.sql(dated).fetchall()
    return run.settings.plan.fast_trip_effectiveness if was_on else None
