"""Rows below a header that are not records: totals, notes, units, fillers and repeats of it."""

import re
from collections.abc import Sequence

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats import money, totals, units
from planner.ingest.formats.table import ROW, Blank, Table, UndeclaredError

NOTE = r"(?i)^(```|~~~|(#+|//) +[a-z]|(source|note)s?: )"
_SENTENCE = r"^\S+(\s+\S+){4}"
_TOTAL = r"(?i)^((grand |sub-?)?totals?|sum):?$"
_UNIT = re.compile(
    r"(?i)[(\[][^\d]*[)\]]|[%°$-]|°?[cfk]|deg(rees?)?[ _]?([cf]|north|east)?|k?v|k?m|mm|mi(les)?|ft"
    r"|m/?s|mph|(km|miles)/h(our)?|[hk]?pa|usd|count|units?|text|y{4}-mm-dd|fahrenheit|celsius"
    r"|kelvin|knots|kts?|inches|percent|hours|minutes|utc|w/m\D*2|m s\D*1"
)
# data.census.gov and NHGIS explain their codes in a second header.
_LABELS = ["Geography", "GIS Join Match Code"]
_ZEROS = r"^[^1-9]*0[^1-9]*$"


def row_of_units(table: Table, keys: Sequence[int]) -> dict[int, str]:
    """The units that the row below the header states, by position. `keys` are needed columns."""
    below = enumerate(table.below[1] if table.below else ())
    cells = {at: cell.strip() for at, cell in below if cell.strip()}
    are_units = [bool(_UNIT.fullmatch(cell)) or _is_money(cell) for cell in cells.values()]
    is_record = any(at in keys or re.match(r"[-+.]?\d", cell) for at, cell in cells.items())
    is_units = all(are_units) or (any(are_units) and not is_record)
    return {at: cell.strip("()[]") for at, cell in cells.items()} if is_units else {}


def _is_money(cell: str) -> bool:
    """Whether it is a unit such as $000. But $1,000 is an amount, and B a name."""
    return money.is_unit(cell) and not re.fullmatch(r"[\W\d]*[1-9][\W\d]*|000|[bB]", cell)


def refuse_unplaced_scale(table: Table, scale: str | None) -> None:
    """A title, a note or a cell that says "in thousands" seldom says of which columns."""
    unsettled = [
        header
        for name, header in table.headers.items()
        if units.unit_of(name) in units.MONEY and name not in table.units
    ]
    if unsettled and scale:
        raise UndeclaredError(
            f'{table.name} says "{scale}" outside its header. State the unit of each column of '
            "money.",
            units=dict.fromkeys(unsettled, Blank('"$", "$000" or "$M"')),
        )


def records_among(cells: pl.DataFrame, table: Table, keys: Sequence[int]) -> pl.DataFrame:
    """The records of a table as it was opened, with a remark on each other row that is filled."""
    cells = cells.with_columns(pl.exclude(ROW).str.strip_chars())
    cells = cells.with_columns(pl.when(pl.exclude(ROW) != "").then(pl.exclude(ROW)))
    cells = cells.filter(pl.any_horizontal(pl.exclude(ROW).is_not_null()))
    columns = [pl.col(str(index)) for index in range(len(table.columns))]
    # Files that were joined end to end keep their byte-order marks.
    unmarked = [columns[0].str.strip_prefix("\ufeff"), *columns[1:]]
    is_header = pl.all_horizontal(
        column.eq_missing(title.strip() or None)
        for column, title in zip(unmarked, table.columns, strict=True)
    )
    is_alone = pl.sum_horizontal(column.is_not_null() for column in columns) == 1
    is_keyless = pl.all_horizontal(*(columns[at].is_null() for at in keys), bool(keys))
    is_sentence = pl.coalesce(columns).str.contains(_SENTENCE) & (len(columns) > 2)
    is_zeros = pl.all_horizontal(column.str.contains(_ZEROS).fill_null(True) for column in columns)
    second = cells.head(1).filter(pl.col(ROW) == (table.below or [0])[0])
    lone = cells.filter(is_alone).filter(is_keyless | is_sentence)[ROW]
    others = {
        "a repeat of the header": cells.filter(is_header & (table.settings.header_row != 0))[ROW],
        "a total": cells.filter(columns[0].str.contains(_TOTAL))[ROW],
        "units": second.filter(bool(row_of_units(table, keys)))[ROW],
        "a note": lone.append(cells.filter(columns[0].str.contains(NOTE))[ROW]).unique().sort(),
        "a filler": cells.filter(is_keyless, ~is_alone).filter(is_zeros)[ROW],
        "labels": second.filter(pl.any_horizontal(c.is_in(_LABELS) for c in columns))[ROW],
    }
    if table.kind in totals.KINDS:  # These have a finer test, which also looks at the sums.
        del others["a total"]
    notes = cells.filter(is_alone | columns[0].str.contains(NOTE))
    prose = notes.select(pl.concat_str(columns, separator=" ", ignore_nulls=True))[:, 0]
    refuse_unplaced_scale(table, money.scale_in(" ".join(prose)))
    for what, rows in others.items():
        if len(rows := rows.filter(rows.is_in(cells[ROW].implode()))):
            table.remark_on_rows(f"Skipped as {what}", rows)
            cells = cells.filter(~pl.col(ROW).is_in(rows.to_list()))
    is_titled = (columns[at] == table.columns[at].strip() for at in keys)
    if (
        keys
        and table.settings.header_row != 0
        and len(
            later := cells.filter(
                pl.any_horizontal(is_titled), ~pl.col(ROW).is_in(second[ROW].implode())
            )
        )
    ):
        raise InputError(
            f"{table.place(later[ROW][0])}: a second table begins, with other columns. Save each "
            "table in a file of its own."
        )
    return cells
