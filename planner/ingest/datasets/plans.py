"""Someone's plan: an option for each circuit."""

from functools import partial
from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.ingest.datasets.circuit_lists import ID_ALIASES, CircuitList, read_circuit_list
from planner.ingest.formats.layout import Layout
from planner.ingest.formats.rows import Rows
from planner.planning import paper
from planner.planning.grid import Grid
from planner.settings.declaration import ReadingSettings

_TRUTHS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "on", "x"), 1),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "off"), 0),
}


def read_plan(
    path: Path, circuits: pl.DataFrame, grid: Grid, settings: ReadingSettings
) -> CircuitList:
    """The values are positions among the grid's kits."""
    flags = [measure.flag_column for measure in grid.measures.values()]
    layout = Layout(
        "plans",
        columns=("circuit_id", "option", *flags),
        needs=(("circuit_id",), ("option", " and ".join(flags))),
        aliases=ID_ALIASES,
        # An exported workbook also has a sheet with the plans of every method.
        reasons_to_skip=(lambda t: None if t.sheet.lower() == "plan" else 'it is not "plan"',),
    )
    listed = read_circuit_list(path, layout, partial(_kits, grid), circuits, settings)
    if not listed.positions:
        raise InputError(f"{path} lists no circuit. Give a row for each circuit of the plan.")
    return listed


def _kits(grid: Grid, rows: Rows) -> pl.Series:
    *others, last = grid.kit_names
    names = {name.replace("_", ""): kit for kit, name in enumerate(grid.kit_names)}
    named = _decoded(rows, "option", names, f"is not {', '.join(others)} or {last}")
    has = {}
    # Whoever marks yes with an X leaves no empty.
    marks = (rows.text(measure.flag_column) for measure in grid.measures.values())
    is_marked = any(cells.is_in(["x", "X"]).any() for cells in marks)
    for name, measure in grid.measures.items():
        flag = _decoded(rows, measure.flag_column, _TRUTHS, "is neither true nor false") > 0
        implied = pl.Series(grid.has[name]).gather(named)
        # An exported option speaks only of the paper's measures.
        differs = (flag != implied) & (implied | (measure in paper.MEASURES))
        rows.flag("option", differs.fill_null(False), f"disagrees with {measure.flag_column}")
        has[name] = flag.fill_null(implied)
        if is_marked:
            has[name] = has[name].fill_null(False)
        for need in measure.needs:
            fault = f"needs {grid.measures[need].flag_column} to be true"
            rows.flag(measure.flag_column, (flag & ~has[need]).fill_null(False), fault)
    flags = pl.DataFrame(has)
    kits = grid.kit_with({name: flags[name].fill_null(False).to_numpy() for name in has})
    return flags.select(pl.when(pl.all_horizontal(pl.all().is_not_null())).then(kits)).to_series()


def _decoded(rows: Rows, column: str, meanings: dict[str, int], fault: str) -> pl.Series:
    words = rows.text(column).str.to_lowercase().str.replace_all(r"([a-z])[ _-]", "$1")
    values = words.replace_strict(meanings, default=None, return_dtype=pl.Int64)
    rows.flag(column, words.is_not_null() & values.is_null(), fault)
    return values
