"""From a table as it was opened to one in the product's columns, as it is declared."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import polars as pl

from planner.ingest.formats import limits, units
from planner.ingest.formats.conventions import as_text
from planner.ingest.formats.layout import ZONE, Layout, letters, snake_case
from planner.ingest.formats.non_records import records_among, row_of_units
from planner.ingest.formats.publishers import FORMATS, HEADERS, Format
from planner.ingest.formats.table import ROW, Table, UndeclaredError, WrongTableError

_HEADERS_LISTED = 60
_NO_UNIT = ("-", "text", "count", "unit", "units", "optional", "required", "deg", "degrees", "°")


def named(table: Table, layout: Layout, told: Format) -> Table:
    """Or an error, if the header does not fit the layout."""
    limits.refuse_past(limits.COLUMNS, len(table.columns), "columns", table.name)
    told = told if told.format else _recognized(table, layout.kind).overlaid(told)
    if told.title:
        table.remark(f"The file is read as {told.title} ({told.format}).")
    title = table.title or " ".join(cell for row in table.above for cell in row if cell)
    table = replace(table, settings=told, title=title)
    layout = replace(layout, renames=told.columns, constants=tuple(told.constants))
    names = layout.name_columns(table.columns, table.above[-1] if table.above else ())
    keys = [at for at, name in enumerate(names) if name in layout.key_columns]
    _refuse_misfit(table, layout, names)
    _note_units(table, layout, names, row_of_units(table, keys))
    positions = _positions(table, layout, names)
    columns = tuple({**positions, **told.constants})
    prepare = partial(_prepared, table, names, keys, positions)
    return replace(table, columns=columns, batches=lambda: map(prepare, table.batches()))


def _recognized(table: Table, kind: str) -> Format:
    first = cache(lambda: next(table.batches(), pl.DataFrame()))

    def shows(header: str, cell: str) -> bool:
        places = [str(at) for at, c in enumerate(table.columns) if re.fullmatch(header, letters(c))]
        cells = (as_text(first()[at]) for at in places if at in first().columns)
        return any(texts.str.contains(cell).any() for texts in cells) if cell else bool(places)

    for each in FORMATS.values():
        if each.kind == kind and any(all(shows(*s) for s in signs.items()) for signs in each.signs):
            return each
    return Format()


def _refuse_misfit(table: Table, layout: Layout, names: Sequence[str]) -> None:
    if unmet := layout.unmet_needs(names):
        needs = "; and for ".join(", or ".join(choices) for choices in unmet)
        listed = [" ".join(cell.split())[:100] for cell in table.columns if cell.strip()]
        lacking = (name for need in unmet for name in need[0].split(" and ") if name not in names)
        raise WrongTableError(
            f"{table.name}: a file of {layout.kind} needs a column for {needs}. Its columns are: "
            f"{', '.join(listed[:_HEADERS_LISTED]) or 'none'}. Check that this is the right file.",
            len(set(names) & set(layout.columns)),
            columns={layout.likeliest_header(name, listed): name for name in lacking},
        )
    if foreign := [at for at, name in enumerate(names) if name in layout.foreign]:
        raise WrongTableError(
            f"{table.name} has the column {names[foreign[0]]}, so it does not look like a file of "
            f"{layout.kind}. If it is one, leave that column out.",
            len(layout.columns),
            columns={table.columns[at]: "" for at in foreign},
        )


def _quantities(layout: Layout, told: Format) -> dict[str, str]:
    """The column for the letters of each header that names one once its unit is known."""
    columns = [name for name in (*layout.columns, *layout.aliases) if units.unit_of(name)]
    found = {letters(name.rpartition("_")[0]): name for name in columns}
    for name in columns:
        found |= dict.fromkeys(map(letters, HEADERS["quantities"].get(name, ())), name)
    found |= {known: name for known, name in layout.spellings.items() if name in columns}
    return found | {letters(header): name for header, (name, _) in told.headers.items()}


def _note_units(table: Table, layout: Layout, names: list[str], row: dict[int, str]) -> None:
    """Note each column's unit or time zone. A header such as "Temp (°F)" gets its name here."""
    told, known = table.settings, _quantities(layout, table.settings)
    declared = {letters(column): unit for column, unit in told.units.items()}
    published = {letters(header): unit for header, (_, unit) in told.headers.items()}
    settled = {"", *layout.columns, *told.columns.values()}
    for at, cell in enumerate(table.columns):
        words = units.split_unit(cell)[0]
        name = known.get(letters(cell)) or known.get(letters(words)) or names[at]
        if units.unit_of(snake_case(words)) == units.SHARE:
            name = snake_case(words)
        name = names[at] if names[at] in settled or name in names else name
        stated = declared.pop(letters(cell), None) or declared.pop(letters(name), None)
        unit = _unit(table, cell, name, stated, row.get(at)) or published.get(letters(cell))
        if unit and units.conversion(unit, units.unit_of(name)) not in (None, units.SAME):
            table.remark(f'"{cell}" is converted from {unit}, and read as {name}.')
        elif stated and not units.unit_of(name) and "volt" not in name:
            table.remark(f'"{cell}" is not converted, as `columns` gives it no name with a unit.')
        if unit:
            names[at], table.units[name] = name, unit
        if zone := ZONE.search(f" {row.get(at)}") or ZONE.search(cell[:200]):
            table.zones[names[at]] = zone[1]
    if declared:
        table.remark(f"Units are declared for columns that it lacks: {', '.join(declared)}.")


def _unit(
    table: Table, header: str, name: str, declared: str | None, below: str | None
) -> str | None:
    """The declared unit, or else the one on which the header and the row below it agree."""
    target, (words, own) = units.unit_of(name), units.split_unit(header)
    given = declared or (below if below and below.lower() not in _NO_UNIT else None)
    if target and given and not units.conversion(given, target):
        fault = f'{table.name}: "{header}" is said to be in "{given}", which is no unit of {name}.'
        raise UndeclaredError(fault, units={header: target})
    shown = (units.split_unit(words)[1], own, given)
    fitting = [unit for unit in shown if unit and units.conversion(unit, target)]
    if not declared and len({units.conversion(unit, target) for unit in fitting}) > 1:
        fault = f'{table.name}: "{header}" is said to be in {" and in ".join(fitting)}. Say which.'
        raise UndeclaredError(fault, units={header: fitting[-1]})
    return given or next(iter(fitting), None)


def _positions(table: Table, layout: Layout, names: Sequence[str]) -> dict[str, int]:
    positions: dict[str, int] = {}
    told, unread = table.settings, []
    for at, (cell, name) in enumerate(zip(table.columns, names, strict=True)):
        if name in positions and name in layout.columns:
            raise UndeclaredError(
                f"{table.name}: columns {positions[name] + 1} and {at + 1} are both read as "
                f"{name}. Rename or remove one of them.",
                **({"columns": {cell: ""}} if cell != table.columns[positions[name]] else {}),
            )
        if name and (told.reads_other_columns or name in {*layout.columns, *told.columns.values()}):
            while name in positions:
                name += "_again"
            positions[name], table.headers[name] = at, cell
        elif told.header_row != 0 and (name or not (cell.isascii() or snake_case(cell))):
            unread.append(cell)
    if unread:
        table.remark(f"Not read, unless named in `columns`: {', '.join(unread)}.")
    return positions


def _prepared(
    table: Table, names: list[str], keys: list[int], positions: dict[str, int], cells: pl.DataFrame
) -> pl.DataFrame:
    told = table.settings
    if table.below:
        cells = records_among(cells, table, keys)
    for at, (header, name) in enumerate(zip(table.columns, names, strict=True)):
        column, own = cells[str(at)], (letters(header), letters(name))
        if not header.strip() and not name and column.count():
            table.remark(f"Column {at + 1} has no name, and is not read.")
        for is_kept, rules in ((True, told.keep_rows), (False, told.skip_rows)):
            for listed in (listed for key, listed in rules.items() if letters(key) in own):
                keeps = as_text(column).is_in(listed).fill_null(False) == is_kept
                table.remark_on_rows(f"Skipped for their {header}", cells[ROW].filter(~keeps))
                cells, column = cells.filter(keeps), column.filter(keeps)
        for meanings in (each for key, each in told.values.items() if letters(key) in own):
            column = as_text(column).replace(meanings)
        if told.no_data and name in positions and column.dtype != pl.Binary:
            codes, texts = pl.Series(told.no_data), as_text(column)
            numbers = codes.cast(pl.Float64, strict=False).implode()
            is_code = texts.cast(pl.Float64, strict=False).is_in(numbers).fill_null(False)
            column = column.set(is_code | texts.is_in(told.no_data).fill_null(False), None)
        cells = cells.with_columns(column)
    cells = cells.select(ROW, **{name: str(at) for name, at in positions.items()})
    for name, value in told.constants.items():
        given = pl.lit(as_text(cells[name])) if name in positions else pl.lit(None)
        cells = cells.with_columns(pl.coalesce(given, pl.lit(value)).alias(name))
    return cells
