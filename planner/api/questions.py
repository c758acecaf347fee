"""Questions about a stored plan, its daily operation, and the plan of record."""

from datetime import date
from pathlib import Path

from planner.api import Overrides, Run, as_day, as_path, chosen, configured, id_of
from planner.common.paths import WAREHOUSE_NAME, Location, warehouse_file
from planner.common.progress import Progress, silent
from planner.questions import Result


def explain(
    circuit: str,
    *,
    instead: str | None = None,
    versus: str | None = None,
    run_id: Run | None = None,
    warehouse: Location = WAREHOUSE_NAME,
    output: Location | None = None,
    progress: Progress = silent,
) -> Result:
    """Say why the plan treats one circuit as it does.

    Args:
        circuit: its id or its name
        instead: what to force on it: none, sectionalize, fast_trip, no_work, no_devices or one of
            your [measures]; default: the opposite of the plan's, or on feeder trees nothing
        versus: another circuit, to say why the plan treats the two as it does
    Returns: a row for each of the circuit's options; with versus, for each purchase on either.
    """
    from planner.questions.explain import explain

    circuits = [str(each) for each in (circuit, versus) if each is not None]
    return explain(*chosen(warehouse, run_id), circuits, instead, as_path(output), progress)


def score(
    plan: Location,
    *,
    run_id: Run | None = None,
    warehouse: Location = WAREHOUSE_NAME,
    output: Location | None = None,
) -> Result:
    """Judge any plan by a run's set, periods and limits.

    Args:
        plan: a table as `planner export` writes it, with a row for each circuit or for each action
    Returns: a row for each metric.
    """
    from planner.questions.score import score

    return score(*chosen(warehouse, run_id), Path(plan), as_path(output))


def diff(
    before: Run,
    after: Run,
    *,
    method: str = "robust",
    warehouse: Location = WAREHOUSE_NAME,
    output: Location | None = None,
) -> Result:
    """Show which decisions, inputs, settings and metrics changed.

    Args:
        before: a plan or a scored one: a run's id, adopted or latest
        after: another
        method: whose plans
    Returns: a row for each change.
    """
    from planner.questions.diff import diff

    file = warehouse_file(warehouse)
    return diff(file, (id_of(file, before), id_of(file, after)), method, as_path(output))


def advise(
    weather: Location,
    *,
    method: str = "robust",
    units: str = "us",
    config: Location | None = None,
    run_id: Run | None = None,
    warehouse: Location = WAREHOUSE_NAME,
    output: Location | None = None,
    show: Progress = silent,
) -> Result:
    """List the circuits to arm and to shut off on the coming days, and what has changed.

    Args:
        weather: those days, in any format of weather
        method: whose rules
        units: of the readings that are shown, us (mph, °F, inches) or metric
        config: settings whose [[inputs.files]] declare the file's columns and units
        run_id: a run's id, adopted or latest; default: the adopted plan, or else the newest
    Returns: a row for each day and circuit, or device of a tree, with an action or no advice.
    """
    from planner.outputs.guard import protect_inputs
    from planner.questions.advise import advise

    file = as_path(output)
    protect_inputs([file], as_path(config))
    declaring = None if config is None else configured(config, warehouse, {})[0]
    return advise(*chosen(warehouse, run_id), Path(weather), method, units, declaring, file, show)


def respond(
    forecast: Location,
    *,
    spent: float = 0.0,
    method: str = "robust",
    run_id: Run | None = None,
    warehouse: Location = WAREHOUSE_NAME,
    output: Location | None = None,
) -> Result:
    """Choose shutoffs for a near-term ignition forecast.

    Args:
        forecast: a table of circuit_id and ignitions
        spent: what earlier shutoffs took from plan.saifi_limit; leave out fast-trip, whose share
            is set aside for the whole period
        method: the plan in force
    Returns: a row for each circuit with ignitions.
    """
    from planner.questions.respond import respond

    return respond(*chosen(warehouse, run_id), Path(forecast), method, spent, as_path(output))


def replay(
    config: Location,
    first_day: date | str,
    last_day: date | str,
    *,
    run_id: Run | None = None,
    weather_error: float = 0.0,
    warehouse: Location | None = None,
    overrides: Overrides = None,
    progress: Progress = silent,
) -> Result:
    """Run a plan's rules through real days, and score them.

    Args:
        first_day: the first day, as 2024-07-01
        last_day: the last day
    Returns: a row for each year and method.
    """
    from planner.hazard.forecast.periods import Period
    from planner.questions.replay import replay

    days = Period(as_day("--from", first_day), as_day("--to", last_day))
    settings, file = configured(config, warehouse, overrides)
    return replay(settings, *chosen(file, run_id), days, weather_error, progress)


def adopt(
    run_id: Run, *, by: str | None = None, reason: str = "", warehouse: Location = WAREHOUSE_NAME
) -> Result:
    """Verify a plan, and make it the plan of record.

    Args:
        run_id: a run's id, adopted or latest
        by: who adopts it; default: your login
        reason: why
    Returns: a row for each adoption so far.
    """
    from planner.questions.record import adopt

    file = warehouse_file(warehouse)
    return adopt(file, id_of(file, run_id), by, reason)


def verify(
    run_id: Run | None = None, *, seal: str | None = None, warehouse: Location = WAREHOUSE_NAME
) -> Result:
    """Recompute a run's claims from its stored tables.

    Args:
        seal: what `adopt` or an earlier `verify` printed for the run
    Returns: a row for each method. Any fault raises `PlannerError`.
    """
    from planner.questions.verify import verify

    return verify(*chosen(warehouse, run_id), seal)


def prune(keep: int, *, yes: bool = False, warehouse: Location = WAREHOUSE_NAME) -> Result:
    """Delete old runs, and give their room back.

    Args:
        keep: how many of the newest runs of each kind stay; adopted runs and advice always do
        yes: delete them; default: only list them
    Returns: a row for each run that goes or would go.
    """
    from planner.questions.record import prune

    return prune(warehouse_file(warehouse), keep, yes)
