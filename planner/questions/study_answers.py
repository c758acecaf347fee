"""What the answers of studies and replays share: their finished run, and its rows as a table."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from planner.common.text import table
from planner.outputs.report.stored_run import StoredRun, completed_run
from planner.settings.plan import METHODS
from planner.warehouse.reading import open_warehouse

Columns = Mapping[str, tuple[str, str | Callable[[float], str]]]
"""By a column's name: its heading, and the format or the function that writes its figures."""


@contextmanager
def stored(warehouse: Path, run_id: int) -> Iterator[StoredRun]:
    """The run as the report reads it, so that both give the figures of the same SQL."""
    with open_warehouse(warehouse) as connection:
        yield completed_run(connection, run_id)


def in_planned_order(rows: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """The rows by those columns, and then by method in the order in which a run plans them."""
    place = pl.col("method").replace_strict(METHODS, range(len(METHODS)), default=len(METHODS))
    return rows.sort(*keys, place, maintain_order=True)


def figure_table(rows: pl.DataFrame, names: pl.Series, columns: Columns) -> list[str]:
    """A line for each row, led by its name. A figure that it lacks is left blank."""
    lines = [[names.name, *(heading for heading, _ in columns.values())]]
    for name, row in zip(names, rows.to_dicts(), strict=True):
        lines.append([name, *(_cell(row.get(key), form) for key, (_, form) in columns.items())])
    return table(lines)


def filled_table(rows: pl.DataFrame, names: pl.Series, columns: Columns) -> list[str]:
    """The named rows, without the columns that have no figure."""
    return figure_table(rows, names, {k: v for k, v in columns.items() if rows[k].count()})


def _cell(value: float | None, form: str | Callable[[float], str]) -> str:
    if value is None:
        return ""
    return form(value) if callable(form) else format(value, form)
