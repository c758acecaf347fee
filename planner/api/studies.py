"""Many plans at once, and the optimizer alone."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.api import Overrides, check_range, configured
from planner.common.errors import InputError, complaint
from planner.common.paths import WAREHOUSE_NAME, Location, warehouse_file
from planner.common.progress import Progress, silent
from planner.questions import Result

if TYPE_CHECKING:
    from planner.settings import Settings
    from planner.settings.plan import Method
    from planner.studies.running import Study

_MOST_TRIALS = 100_000


def backtest(
    config: Location,
    *,
    methods: Sequence["Method"] = (),
    first_year: int | None = None,
    last_year: int | None = None,
    plans_only: bool = False,
    weather_error: float = 0.0,
    warehouse: Location | None = None,
    overrides: Overrides = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Result:
    """Plan past years, and score them on real ignitions.

    Args:
        methods: the methods to compare with robust and ranking; default: tri_level, or under
            the operator foresight, all
        first_year: the first year to plan; default: the first with three years of record before it
        last_year: the last year
        plans_only: save the time of comparing other forecasts
    Returns: a row for each period and method.
    """
    from planner.questions.backtest import backtest
    from planner.studies.backtest import Backtest

    asked = Backtest(_known(methods), first_year, last_year, not plans_only, weather_error)
    settings, file = configured(config, warehouse, overrides)
    return backtest(_study("backtest", settings, file, workers, scheduler, progress), asked)


def sweep(
    config: Location,
    vary: Mapping[str, Iterable[float]] | None = None,
    *,
    grid: bool = False,
    warehouse: Location | None = None,
    overrides: Overrides = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Result:
    """Plan again under other budgets and assumptions.

    Args:
        vary: a setting and its values; default: the budgets, the limits on outages, fast-trip's
            two figures and the miscoverage, each 50% lower and higher
        grid: every combination, not one setting at a time
    Returns: a row for each point and method.
    """
    from planner.questions.experiments import sweep

    settings, file = configured(config, warehouse, overrides)
    return sweep(_study("sweep", settings, file, workers, scheduler, progress), vary or {}, grid)


def case_study(
    config: Location,
    *,
    methods: Sequence["Method"] = (),
    seeds: int = 50,
    warehouse: Location | None = None,
    overrides: Overrides = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Result:
    """Try every method on years generated from your own record.

    Args:
        methods: the methods to compare with robust and ranking; default: the paper's
        seeds: how many trials
    Returns: a row for each method and figure, with its mean over the trials.
    """
    from planner.questions.experiments import case_study

    check_range("--seeds", seeds, 1, _MOST_TRIALS)
    settings, file = configured(config, warehouse, overrides)
    study = _study("case_study", settings, file, workers, scheduler, progress)
    return case_study(study, seeds, _known(methods))


def synthetic_study(
    *,
    repetitions: int = 500,
    seed: int = 0,
    warehouse: Location = WAREHOUSE_NAME,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Result:
    """Measure the coverage and size of sets on generated circuits.

    Args:
        repetitions: at each point
        seed: of the random draws
    Returns: a row for each point and set.
    """
    from planner.questions.experiments import synthetic_study
    from planner.settings import RunSettings, Settings

    check_range("--repetitions", repetitions, 1, _MOST_TRIALS)
    check_range("--seed", seed, 0, 2**63 - 1)
    # It reads no file, so it has no inputs to state.
    settings, file = Settings.model_construct(run=RunSettings(seed=seed)), warehouse_file(warehouse)
    study = _study("synthetic_study", settings, file, workers, scheduler, progress)
    return synthetic_study(study, repetitions)


def solve(
    instance: Location | Mapping[str, Any], *, progress: Progress = silent, **solver: object
) -> dict[str, Any]:
    """Find an instance's plan with the least worst case, as JSON.

    Args:
        instance: as `planner instance` gives it
        gap: stop when the bounds are this close, such as 0.01 for 1%; 0 asks for the optimum
        time_limit_s: stop after this many seconds, with the best plan so far
        name: highs (default) or gurobi
        method: auto (default), decomposition or nested
    """
    from pydantic import ValidationError

    from planner.planning.instance import from_instance, read_instance, solve_instance
    from planner.settings import SolverSettings

    given = {key: value for key, value in solver.items() if value is not None}
    try:
        settings = SolverSettings.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        key, value = fault["loc"][0], fault["input"]
        raise InputError(f"solver.{key} is {value!r}, but {complaint(fault)}.") from None
    if isinstance(instance, Mapping):
        return solve_instance(from_instance(dict(instance)), settings, progress)
    return solve_instance(read_instance(Path(instance)), settings, progress)


def _study(
    kind: str,
    settings: "Settings",
    warehouse: Path,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> "Study":
    from planner.common.cluster import Cluster
    from planner.studies.running import Study

    return Study(kind, settings, warehouse, Cluster(workers, scheduler), progress)


def _known(methods: Sequence["Method"]) -> Sequence["Method"]:
    from planner.settings.plan import METHODS

    if not set(methods) <= set(METHODS):
        raise InputError(f"--methods is {methods!r}. Give a list from {', '.join(METHODS)}.")
    return methods
