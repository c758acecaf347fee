"""The stages in order. Each is imported only if it must run, as its libraries load slowly."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from planner.common.errors import InputError
from planner.common.fingerprints import code_fingerprint, fingerprint
from planner.common.progress import Progress, silent
from planner.pipeline.features import refresh_features
from planner.settings import Settings
from planner.warehouse.own_models import build_own_models, own_folder
from planner.warehouse.publishing import publishing
from planner.warehouse.reading import find_plan_run
from planner.warehouse.runs import Run
from planner.warehouse.validation.changes import LAST_LOAD
from planner.warehouse.validation.figures import refuse_impossible_figures

_NAMED_PLANS = {
    "adopted": "select max(run_id) from meta.adopted_run",
    "latest": "select max(run_id) from results.latest_plans",
}


def run(settings: Settings, warehouse: Path, progress: Progress = silent) -> int:
    """Load, build, validate, forecast, plan and publish. Returns the run's id."""
    with validated_run("plan", settings, warehouse, progress) as (current, features):
        earlier = _earlier_plan(current)
        fitted = _inputs_of(
            "forecast", features, settings.shaping_the_hazard(), _past_fast_trip(current)
        )
        if not current.reuse("forecast", fitted):
            from planner.pipeline.forecast import forecast

            forecast(current, fitted)
        plans = _inputs_of("plan", fitted, settings.shaping_the_plans(), earlier)
        if not current.reuse("plan", plans):
            from planner.pipeline.plan import plan

            plan(current, plans, earlier)
    return current.run_id


def refresh(settings: Settings, warehouse: Path, progress: Progress = silent) -> int:
    """Load, build, validate and publish. Returns the run's id."""
    with validated_run("refresh", settings, warehouse, progress) as (current, _):
        return current.run_id


@contextmanager
def validated_run(
    kind: str, settings: Settings, warehouse: Path, progress: Progress
) -> Iterator[tuple[Run, str]]:
    """Yield a run whose features are current and valid, with their fingerprint; then publish it."""
    # A mistyped folder is better found before the work than after it.
    own_folder(settings)
    with publishing(warehouse) as draft:
        current = Run(draft, kind, settings, progress)
        features = refresh_features(current)
        failure = None
        last_load = current.connection.execute(f"select {LAST_LOAD}").fetchall()
        checked = _inputs_of("validation", features, last_load)
        if not current.reuse("validation", checked):
            from planner.pipeline.validation import validate

            failure = validate(current, checked)
        if failure is None:
            refuse_impossible_figures(current.connection, settings)
            yield current, features
        current.finish("failed" if failure else "completed")
        if failure is None:
            build_own_models(draft, settings, progress)
        progress("Publishing")
    if failure:
        raise InputError(failure)


def _inputs_of(stage: str, *inputs: object) -> str:
    """The fingerprint of what a stage is given, and of the code that it runs."""
    return fingerprint(code_fingerprint(f"{__name__}.{stage}"), *inputs)


def _earlier_plan(run: Run) -> int | None:
    """The one to stay near. A first run, or one before any adoption, has none."""
    wanted = run.settings.plan.stay_near
    if not isinstance(wanted, str):
        return wanted and find_plan_run(run.connection, wanted)
    ((found,),) = run.connection.execute(_NAMED_PLANS[wanted]).fetchall()
    if found is None:
        run.progress(f"There is no {wanted} plan yet to stay near")
    return found and int(found)


def _past_fast_trip(run: Run) -> float | None:
    """Its effectiveness, if it held the record's ignitions down, and so shapes the forecast."""
    dated = "select 1 from features.circuit_attributes where attribute = 'fast_trip_since' limit 1"
    was_on = run.settings.inputs.outages or run.connection.sql(dated).fetchall()
    return run.settings.plan.fast_trip_effectiveness if was_on else None
