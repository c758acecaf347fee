"""Lines of a table that are not records: totals, notes, units and repeats of the header."""

from collections.abc import Sequence

import polars as pl

from planner.sources.table import ROW, Table

NOTE = r"(?i)^(```|~~~|(#+|//) +[a-z]|(source|note)s?: )"
_TOTAL = r"(?i)^((grand |sub-?)?totals?|sum):?$"
_UNIT = (
    r"(?i)^([(\[][^\d]*[)\]]|[%°$-]|°?[cfk]|deg(rees?)?( ?[cf])?|degrees_(north|east)|k?v|k?m|mm"
    r"|mi(les)?|ft|m/?s|mph|km/h|[hk]?pa|usd|count|units?|text|y{4}-mm-dd)$"
)
_LINES_NAMED = 5


def without_asides(
    cells: pl.DataFrame, table: Table, header: Sequence[str], header_row: int
) -> pl.DataFrame:
    """The records among the rows, with a remark on each other row that is not empty."""
    columns = [pl.col(name) for name in cells.columns if name != ROW]
    # Files that were joined end to end keep their byte-order marks.
    unmarked = [columns[0].str.strip_prefix("\ufeff"), *columns[1:]]
    is_header = pl.all_horizontal(
        column.eq_missing(title.strip() or None)
        for column, title in zip(unmarked, header, strict=True)
    )
    asides = {
        "a repeat of the header": is_header,
        "a total": columns[0].str.contains(_TOTAL),
        "a note": columns[0].str.contains(NOTE),
    }
    cells = cells.filter(pl.any_horizontal(column.is_not_null() for column in columns))
    found = {what: cells.filter(is_aside)[ROW] for what, is_aside in asides.items()}
    is_units = pl.all_horizontal(column.str.contains(_UNIT).fill_null(True) for column in columns)
    found["units"] = cells.head(1).filter(pl.col(ROW) == header_row + 1, is_units)[ROW]
    for what, rows in found.items():
        if len(rows):
            more = f" and {len(rows) - _LINES_NAMED:,} more" if len(rows) > _LINES_NAMED else ""
            listed = ", ".join(map(str, rows.head(_LINES_NAMED)))
            table.remark(f"Skipped as {what}: {table.row_word} {listed}{more}.")
            cells = cells.filter(~pl.col(ROW).is_in(rows.to_list()))
    return cells
