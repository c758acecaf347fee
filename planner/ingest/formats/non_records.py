"""Rows below a header that are not records: totals, notes, units, fillers and repeats of it."""

from collections.abc import Collection, Mapping, Sequence

import polars as pl

from planner.ingest.formats.table import ROW, Table

NOTE = r"(?i)^(```|~~~|(#+|//) +[a-z]|(source|note)s?: )"
_SENTENCE = r"^\S+(\s+\S+){4}"
_TOTAL = r"(?i)^((grand |sub-?)?totals?|sum):?$"
_UNIT = (
    r"(?i)^([(\[][^\d]*[)\]]|[%°$-]|°?[cfk]|deg(rees?)?( ?[cf])?|degrees_(north|east)|k?v|k?m|mm"
    r"|mi(les)?|ft|m/?s|mph|km/h|[hk]?pa|usd|count|units?|text|y{4}-mm-dd)$"
)
_ZEROS = r"^[^1-9]*0[^1-9]*$"


def records_among(
    cells: pl.DataFrame,
    table: Table,
    header: Sequence[str],
    header_row: int,
    positions: Mapping[str, int],
    keys: Collection[str],
) -> pl.DataFrame:
    """The records under their columns' names, with a remark on each other row that is not empty.

    `cells` has ROW, and text columns that are named by their position.
    """
    cells = cells.with_columns(pl.exclude(ROW).str.strip_chars())
    cells = cells.with_columns(pl.when(pl.exclude(ROW) != "").then(pl.exclude(ROW)))
    cells = cells.filter(pl.any_horizontal(pl.exclude(ROW).is_not_null()))
    key_cells = [pl.col(str(index)) for name, index in positions.items() if name in keys]
    for what, rows in _non_records(cells, header, header_row, key_cells).items():
        if len(rows):
            table.remark_on_rows(f"Skipped as {what}", rows)
            cells = cells.filter(~pl.col(ROW).is_in(rows.to_list()))
    for index in sorted(set(range(len(header))) - set(positions.values())):
        if not header[index].strip() and cells[str(index)].count():
            table.remark(f"Column {index + 1} has no name, and is not read.")
    return cells.select(ROW, **{name: str(index) for name, index in positions.items()})


def _non_records(
    cells: pl.DataFrame, header: Sequence[str], header_row: int, keys: list[pl.Expr]
) -> dict[str, pl.Series]:
    columns = [pl.col(str(index)) for index in range(len(header))]
    # Files that were joined end to end keep their byte-order marks.
    unmarked = [columns[0].str.strip_prefix("\ufeff"), *columns[1:]]
    is_header = pl.all_horizontal(
        column.eq_missing(title.strip() or None)
        for column, title in zip(unmarked, header, strict=True)
    )
    is_alone = pl.sum_horizontal(column.is_not_null() for column in columns) == 1
    is_keyless = pl.all_horizontal(column.is_null() for column in keys)
    is_sentence = pl.coalesce(columns).str.contains(_SENTENCE) & (len(header) > 2)

    def all_match(pattern: str) -> pl.Expr:
        return pl.all_horizontal(column.str.contains(pattern).fill_null(True) for column in columns)

    below_header = cells.head(1).filter(pl.col(ROW) == header_row + 1)
    lone = cells.filter(is_alone).filter(is_keyless | is_sentence)[ROW]
    return {
        "a repeat of the header": cells.filter(is_header)[ROW],
        "a total": cells.filter(columns[0].str.contains(_TOTAL))[ROW],
        "a note": lone.append(cells.filter(columns[0].str.contains(NOTE))[ROW]).unique().sort(),
        "a filler": cells.filter(is_keyless, ~is_alone).filter(all_match(_ZEROS))[ROW],
        "units": below_header.filter(all_match(_UNIT))[ROW],
        # data.census.gov explains its codes in a second header.
        "labels": below_header.filter(columns[0] == "Geography")[ROW],
    }
