"""The Python interface, for notebooks and scripts. Use its names from `planner` itself."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from planner.common.errors import InputError, complaint
from planner.common.paths import WAREHOUSE_NAME, RunName, warehouse_beside
from planner.common.progress import Progress, silent
from planner.questions import Result

if TYPE_CHECKING:
    import polars as pl
    from ibis import Table

    from planner.common.cluster import Cluster
    from planner.settings import Settings
    from planner.settings.plan import Method

Location = str | PathLike[str]
Run = int | RunName


class Warehouse:
    """A warehouse, or the one in a folder, read-only and as it was when opened."""

    def __init__(self, path: Location = WAREHOUSE_NAME) -> None:
        from planner.warehouse.reading import open_sealed

        self._connection = open_sealed(_file_of(path))

    def query(self, name_or_sql: str) -> "pl.DataFrame":
        """The answer to a ready query, or to one SELECT."""
        from planner.warehouse.queries import select

        return select(self._connection, name_or_sql)

    def table(self, name: str) -> "Table":
        """A table or view as `schema.name`, for Ibis. The schema defaults to `reporting`."""
        from ibis.common.exceptions import TableNotFound

        schema, _, table = name.rpartition(".")
        try:
            return self._ibis.table(table, database=schema or "reporting")
        except TableNotFound:
            raise InputError(f"There is no table {name}. `dictionary()` lists them.") from None

    def dictionary(self) -> "pl.DataFrame":
        """Every column of every table and view, with its type and meaning."""
        from planner.warehouse.dictionary import data_dictionary

        return data_dictionary(self._connection)

    def instance(self, run_id: int | None = None) -> dict[str, Any]:
        """The optimization instance of a run, by default the newest plan, for `solve`."""
        from planner.planning.instance import Instance, to_instance
        from planner.tables.tasks import read_task
        from planner.warehouse.reading import find_plan_run

        task = read_task(self._connection, find_plan_run(self._connection, run_id))
        return to_instance(Instance.of(task))

    def close(self) -> None:
        """Let go of the file. Its Ibis tables stop working, and its frames stay."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @cached_property
    def _ibis(self) -> Any:
        import ibis

        return ibis.duckdb.from_connection(self._connection)


def queries() -> dict[str, str]:
    """The name of each ready query, with the question that it answers."""
    from planner.warehouse.queries import ready_queries

    return {name: query.question for name, query in ready_queries().items()}


def run(
    config: Location,
    *,
    warehouse: Location | None = None,
    overrides: Mapping[str, object] | None = None,
    progress: Progress = silent,
) -> int:
    """Plan, as `planner run` does. Returns the run's id."""
    from planner import pipeline

    return pipeline.run(*_configured(Path(config), warehouse, overrides or {}), progress)


def refresh(
    config: Location,
    *,
    warehouse: Location | None = None,
    overrides: Mapping[str, object] | None = None,
    progress: Progress = silent,
) -> int:
    """Load, build and validate, as `planner refresh` does. Returns the run's id."""
    from planner import pipeline

    return pipeline.refresh(*_configured(Path(config), warehouse, overrides or {}), progress)


def solve(instance: Location | Mapping[str, Any], **solver: object) -> dict[str, Any]:
    """What `planner solve` prints for a file or its content, under any keys of [solver]."""
    from pydantic import ValidationError

    from planner.planning.instance import from_instance, read_instance, solve_instance
    from planner.settings import SolverSettings

    try:
        settings = SolverSettings.model_validate(solver)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"solver.{fault['loc'][0]}: {complaint(fault)}.") from None
    if isinstance(instance, Mapping):
        return solve_instance(from_instance(dict(instance)), settings)
    return solve_instance(read_instance(Path(instance)), settings)


def explain(
    circuit: str,
    *,
    instead: str | None = None,
    run_id: Run | None = None,
    warehouse: Location = WAREHOUSE_NAME,
    output: Location | None = None,
    progress: Progress = silent,
) -> Result:
    """Why the plan treats a circuit as it does, with a row for each of its options."""
    from planner.questions.explain import explain

    return explain(*_chosen(warehouse, run_id), str(circuit), instead, _path(output), progress)


def score(
    plan: Location,
    *,
    run_id: Run | None = None,
    warehouse: Location = WAREHOUSE_NAME,
    output: Location | None = None,
) -> Result:
    """The plan in a file, judged by a run's set, periods and limits, with a row for each metric."""
    from planner.questions.score import score

    return score(*_chosen(warehouse, run_id), Path(plan), _path(output))


def respond(
    forecast: Location,
    *,
    spent: float = 0.0,
    method: str = "robust",
    run_id: Run | None = None,
    warehouse: Location = WAREHOUSE_NAME,
    output: Location | None = None,
) -> Result:
    """The shutoffs for a file of near-term ignitions, with a row for each circuit that has any."""
    from planner.questions.respond import respond

    return respond(*_chosen(warehouse, run_id), Path(forecast), method, spent, _path(output))


def replay(
    config: Location,
    first_day: date | str,
    last_day: date | str,
    *,
    run_id: Run | None = None,
    weather_error: float = 0.0,
    warehouse: Location | None = None,
    overrides: Mapping[str, object] | None = None,
    progress: Progress = silent,
) -> Result:
    """Run a plan's rules through real days, with a row for each year and method."""
    from planner.hazard.forecast.periods import Period
    from planner.questions.replay import replay

    days = Period(_day(first_day), _day(last_day))
    settings, file = _configured(Path(config), warehouse, overrides or {})
    return replay(settings, *_chosen(file, run_id), days, weather_error, progress)


def advise(
    weather: Location,
    *,
    method: str = "robust",
    config: Location | None = None,
    run_id: Run | None = None,
    warehouse: Location = WAREHOUSE_NAME,
    output: Location | None = None,
) -> Result:
    """The actions for coming weather: a row for each day and circuit with one, or no advice."""
    from planner.outputs.guard import protect_inputs
    from planner.questions.advise import advise

    protect_inputs([_path(output)], _path(config))
    declaring = None if config is None else _configured(Path(config), warehouse, {})[0]
    return advise(*_chosen(warehouse, run_id), Path(weather), method, declaring, _path(output))


def diff(
    before: Run,
    after: Run,
    *,
    method: str = "robust",
    warehouse: Location = WAREHOUSE_NAME,
    output: Location | None = None,
) -> Result:
    """What changed from one run to another, with a row for each change."""
    from planner.questions.diff import diff

    file = _file_of(warehouse)
    return diff(file, (_id_of(file, before), _id_of(file, after)), method, _path(output))


def verify(
    run_id: Run | None = None, *, seal: str | None = None, warehouse: Location = WAREHOUSE_NAME
) -> Result:
    """Recompute a run's claims, with a row for each method. Any fault raises `PlannerError`."""
    from planner.questions.verify import verify

    return verify(*_chosen(warehouse, run_id), seal)


def adopt(
    run_id: Run, *, by: str | None = None, reason: str = "", warehouse: Location = WAREHOUSE_NAME
) -> Result:
    """Verify a plan and make it the plan of record, with a row for each adoption so far."""
    from planner.questions.adopt import adopt

    file = _file_of(warehouse)
    return adopt(file, _id_of(file, run_id), by, reason)


def prune(keep: int, *, yes: bool = False, warehouse: Location = WAREHOUSE_NAME) -> Result:
    """Delete old runs if `yes`, with a row for each that goes or would go."""
    from planner.questions.prune import prune

    return prune(_file_of(warehouse), keep, yes)


def backtest(
    config: Location,
    *,
    methods: Sequence["Method"] = (),
    first_year: int | None = None,
    last_year: int | None = None,
    plans_only: bool = False,
    weather_error: float = 0.0,
    warehouse: Location | None = None,
    overrides: Mapping[str, object] | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Result:
    """Plan past periods and score them on real ignitions, with a row for each period and method."""
    from planner.questions.backtest import backtest
    from planner.studies.backtest import Backtest
    from planner.studies.running import Study

    configured = _configured(Path(config), warehouse, overrides or {})
    study = Study("backtest", *configured, _cluster(workers, scheduler), progress)
    return backtest(study, Backtest(methods, first_year, last_year, not plans_only, weather_error))


def sweep(
    config: Location,
    vary: Mapping[str, Iterable[float]] | None = None,
    *,
    grid: bool = False,
    warehouse: Location | None = None,
    overrides: Mapping[str, object] | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Result:
    """Plan again under other values of settings, with a row for each point and method."""
    from pydantic import TypeAdapter, ValidationError

    from planner.questions.sweep import sweep
    from planner.studies.running import Study

    try:
        varied = TypeAdapter(dict[str, list[float]]).validate_python(vary or {})
    except ValidationError:
        raise InputError('Give `vary` lists of numbers: {"plan.saifi_limit": [0.1, 1]}.') from None
    configured = _configured(Path(config), warehouse, overrides or {})
    return sweep(Study("sweep", *configured, _cluster(workers, scheduler), progress), varied, grid)


def report(
    output: Location | None = None,
    *,
    run_id: Run | None = None,
    warehouse: Location = WAREHOUSE_NAME,
    progress: Progress = silent,
) -> Path:
    """Write a run's report, by default as report.html beside the warehouse. Returns the file."""
    from planner.questions.files import report

    return report(*_chosen(warehouse, run_id), _path(output), progress)[1]


def export(
    output: Location,
    *,
    format: str | None = None,
    run_id: Run | None = None,
    warehouse: Location = WAREHOUSE_NAME,
    progress: Progress = silent,
) -> list[Path]:
    """Write a plan for a spreadsheet, a data frame or GIS. Returns the files."""
    from planner.questions.files import export

    return export(*_chosen(warehouse, run_id), Path(output), format, progress)


def publish(
    url: str,
    *,
    schema: str = "reporting",
    warehouse: Location = WAREHOUSE_NAME,
    progress: Progress = silent,
) -> dict[str, int]:
    """Copy the reporting views to PostgreSQL, all or nothing. Returns each table's row count."""
    from planner.common.errors import require_extra

    require_extra("postgres", "Publishing to PostgreSQL")
    from planner.outputs.postgres.publishing import publish

    return publish(_file_of(warehouse), url, schema, progress)


def _file_of(warehouse: Location) -> Path:
    path = Path(warehouse)
    return path / WAREHOUSE_NAME if path.is_dir() else path


def _chosen(warehouse: Location, run: Run | None) -> tuple[Path, int | None]:
    file = _file_of(warehouse)
    return file, None if run is None else _id_of(file, run)


def _id_of(warehouse: Path, run: Run) -> int:
    from planner.warehouse.reading import run_named

    return run_named(warehouse, run) if isinstance(run, str) else run


def _day(day: date | str) -> date:
    try:
        return date.fromisoformat(str(day))
    except ValueError:
        raise InputError(f"{day!r} is not a day. Give a date, or text as 2024-07-01.") from None


def _path(location: Location | None) -> Path | None:
    return None if location is None else Path(location)


def _cluster(workers: int | None, scheduler: str | None) -> "Cluster":
    from planner.common.cluster import Cluster

    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give 1 or more, or None for one on each core.")
    return Cluster(workers, scheduler)


def _configured(
    config: Path, warehouse: Location | None, overrides: Mapping[str, object]
) -> tuple["Settings", Path]:
    from planner.settings.config import load_settings

    return load_settings(config, overrides), _file_of(warehouse or warehouse_beside(config))
