"""The Python interface, for notebooks and scripts. Use its names from `planner` itself."""

from collections.abc import Mapping
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from planner.common.errors import InputError, complaint
from planner.common.paths import WAREHOUSE_NAME, warehouse_beside
from planner.common.progress import Progress, silent

if TYPE_CHECKING:
    import polars as pl
    from ibis import Table

    from planner.settings import Settings

Location = str | PathLike[str]


class Warehouse:
    """A warehouse, or the one in a folder, read-only and as it was when opened."""

    def __init__(self, path: Location = WAREHOUSE_NAME) -> None:
        from planner.warehouse.reading import open_sealed

        path = Path(path)
        self._connection = open_sealed(path / WAREHOUSE_NAME if path.is_dir() else path)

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
        from planner.planning.instance import to_instance
        from planner.tables.plans import read_task
        from planner.warehouse.reading import find_plan_run

        task = read_task(self._connection, find_plan_run(self._connection, run_id))
        return to_instance(task.problem)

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

    from planner.optimize import search
    from planner.planning.instance import from_instance, read_instance, solution_document
    from planner.settings import SolverSettings

    try:
        settings = SolverSettings.model_validate(solver)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"solver.{fault['loc'][0]}: {complaint(fault)}.") from None
    if isinstance(instance, Mapping):
        problem = from_instance(dict(instance))
    else:
        problem = read_instance(Path(instance))
    return solution_document(problem, search.solve(problem, settings))


def _configured(
    config: Path, warehouse: Location | None, overrides: Mapping[str, object]
) -> tuple["Settings", Path]:
    from planner.settings.config import load_settings

    stated = [f"{key}={_as_toml(value)}" for key, value in overrides.items()]
    return load_settings(config, stated), Path(warehouse or warehouse_beside(config))


def _as_toml(value: object) -> str:
    from planner.settings.config import toml_value

    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_toml, value))}]"
    return toml_value(fspath(value) if isinstance(value, PathLike) else value)
