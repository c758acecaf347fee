"""Pick a table's records from its rows, which also hold notes, units, fillers and headers."""

import re
from collections.abc import Sequence

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats import money, totals, units
from planner.ingest.formats.layout import letters
from planner.ingest.formats.table import ROW, Blank, Table, UndeclaredError, as_text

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
_OF_UNITS = re.compile(r"(\w+_)?(units?|scale|currency|uom)")


def row_of_units(table: Table, keys: Sequence[int]) -> dict[int, str]:
    """The units that the row below the header states, by position. `keys` are needed columns."""
    below = enumerate(table.below[1] if table.below else ())
    cells = {at: cell.strip() for at, cell in below if cell.strip()}
    are_units = [bool(_UNIT.fullmatch(cell)) or _is_money(cell) for cell in cells.values()]
    is_record = any(at in keys or re.match(r"[-+.]?\d", cell) for at, cell in cells.items())
    is_units = all(are_units) or (any(are_units) and not is_record)
    return {at: cell.strip("()[]") for at, cell in cells.items()} if is_units else {}


def _is_money(cell: str) -> bool:
    """Whether the cell is a unit such as $000. But $1,000 is an amount, and B a name."""
    return money.is_unit(cell) and not re.fullmatch(r"[\W\d]*[1-9][\W\d]*|000|[bB]", cell)


def refuse_unplaced_scale(table: Table, scale: str | None) -> None:
    """Refuse "in thousands" in a title, a note or a cell, which seldom says of which columns."""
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


def records_of(
    table: Table, names: list[str], keys: list[int], positions: dict[str, int], cells: pl.DataFrame
) -> pl.DataFrame:
    """A batch's records as they are declared, under the product's names for their columns.

    `names` has one for each header, `keys` are the positions of the needed columns, and
    `positions` those of all that are read.
    """
    settings = table.settings
    if table.below:
        cells = _without_other_rows(cells, table, keys)
    for at, (header, name) in enumerate(zip(table.columns, names, strict=True)):
        column, own = cells[str(at)], (letters(header), letters(name))
        if not header.strip() and not name and column.count():
            table.remark(f"Column {at + 1} has no name, and is not read.")
        for is_kept, rules in ((True, settings.keep_rows), (False, settings.skip_rows)):
            for listed in (listed for key, listed in rules.items() if letters(key) in own):
                is_listed = as_text(column).is_in(listed).fill_null(False)
                cells = table.skip(cells, is_listed != is_kept, f"for their {header}")
                column = cells[str(at)]
        for meanings in (each for key, each in settings.values.items() if letters(key) in own):
            column = as_text(column).replace(meanings)
        if settings.no_data and name in positions and column.dtype != pl.Binary:
            codes, texts = pl.Series(settings.no_data), as_text(column)
            numbers = codes.cast(pl.Float64, strict=False).implode()
            is_code = texts.cast(pl.Float64, strict=False).is_in(numbers).fill_null(False)
            column = column.set(is_code | texts.is_in(settings.no_data).fill_null(False), None)
        if _OF_UNITS.fullmatch(name):
            cells_shown = as_text(column).drop_nulls().unique(maintain_order=True).head(100)
            refuse_unplaced_scale(table, next(filter(money.is_scaled, cells_shown), None))
        cells = cells.with_columns(column)
    cells = cells.select(ROW, **{name: str(at) for name, at in positions.items()})
    for name, value in settings.constants.items():
        given = pl.lit(as_text(cells[name])) if name in positions else pl.lit(None)
        cells = cells.with_columns(pl.coalesce(given, pl.lit(value)).alias(name))
    return cells


def _without_other_rows(cells: pl.DataFrame, table: Table, keys: Sequence[int]) -> pl.DataFrame:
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
        "a note": lone.append(cells.filter(columns[0].str.contains(NOTE))[ROW]),
        "a filler": cells.filter(is_keyless, ~is_alone).filter(is_zeros)[ROW],
        "labels": second.filter(pl.any_horizontal(c.is_in(_LABELS) for c in columns))[ROW],
    }
    if table.kind in totals.KINDS:  # These have a finer test, which also looks at the sums.
        del others["a total"]
    notes = cells.filter(is_alone | columns[0].str.contains(NOTE))
    prose = notes.select(pl.concat_str(columns, separator=" ", ignore_nulls=True))[:, 0]
    refuse_unplaced_scale(table, money.scale_in(" ".join(prose)))
    for what, rows in others.items():
        cells = table.skip(cells, pl.col(ROW).is_in(rows.implode()), f"as {what}")
    is_titled = pl.any_horizontal(False, *(columns[at] == table.columns[at].strip() for at in keys))
    later = cells.filter(is_titled, ~pl.col(ROW).is_in(second[ROW].implode()))
    if len(later) and table.settings.header_row != 0:
        raise InputError(
            f"{table.place(later[ROW][0])}: a second table begins, with other columns. Save each "
            "table in a file of its own."
        )
    return cells
