"""From a table as it was opened to one in the product's columns, as it is declared."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from planner.common.errors import InputError
from planner.ingest.formats import limits, money, units
from planner.ingest.formats.layout import ZONE, Layout, letters, snake_case
from planner.ingest.formats.publishers import FORMATS, HEADERS, Format
from planner.ingest.formats.records import records_of, refuse_unplaced_scale, row_of_units
from planner.ingest.formats.table import (
    Blank,
    Table,
    UndeclaredError,
    WrongTableError,
    as_text,
)
from planner.ingest.formats.totals import without_totals

_HEADERS_LISTED = 60
_NO_UNIT = ("-", "text", "count", "unit", "units", "optional", "required", "deg", "degrees", "°")


def named(table: Table, layout: Layout) -> Table:
    """The table's records in the product's columns. A header that does not fit is refused."""
    limits.refuse_past(limits.COLUMNS, len(table.columns), "columns", table.name)
    settings = table.settings if table.settings.format else layout.settings
    settings = settings if settings.format else _recognized(table, layout.kind).overlaid(settings)
    if settings.title:
        table.remark(f"The file is read as {settings.title} ({settings.format}).")
    title = table.title or " ".join(cell for row in table.above for cell in row if cell)
    table = replace(table, settings=settings, title=title, kind=layout.kind)
    layout = replace(layout, settings=settings)
    names = layout.name_columns(table.columns, table.above[-1] if table.above else ())
    keys = [at for at, name in enumerate(names) if name in layout.key_columns]
    try:
        _note_units(table, layout, names, row_of_units(table, keys))
    finally:  # A needed column may get its name from its unit. Its lack is the graver fault.
        _refuse_misfit(table, layout, names)
    positions = _positions(table, layout, names)
    refuse_unplaced_scale(table, money.scale_in(f"{title} {table.sheet}"))
    records = partial(records_of, table, names, keys, positions)
    return without_totals(
        table.mapped(records, [*positions, *settings.constants]), layout.key_columns
    )


def _recognized(table: Table, kind: str) -> Format:
    """The publisher's format whose signs the table shows, or else a plain one."""

    def shows(header: str, cell: str) -> bool:
        places = [str(at) for at, c in enumerate(table.columns) if re.fullmatch(header, letters(c))]
        cells = (as_text(table.first[at]) for at in places if at in table.first.columns)
        return any(texts.str.contains(cell).any() for texts in cells) if cell else bool(places)

    for each in FORMATS.values():
        if each.kind == kind and any(all(shows(*s) for s in signs.items()) for signs in each.signs):
            return each
    return Format()


def _refuse_misfit(table: Table, layout: Layout, names: Sequence[str]) -> None:
    if unmet := layout.unmet_needs(names):
        needs = "; and for ".join(", or ".join(choices) for choices in unmet)
        listed = [" ".join(cell.split())[:100] for cell in table.columns if cell.strip()]
        cure: dict[Blank, str | Blank] = {}
        for need in unmet:
            single = [f'"{choice}"' for choice in need if " and " not in choice]
            for name in (name for name in need[0].split(" and ") if name not in names):
                meaning = Blank(" or ".join(single)) if len(single) > 1 else name
                cure[Blank(f"the header of {name}")] = meaning
        raise WrongTableError(
            f"{table.name}: a file of {layout.kind} needs a column for {needs}. Its columns are: "
            f"{', '.join(listed[:_HEADERS_LISTED]) or 'none'}. Check that this is the right file.",
            len(set(names) & set(layout.columns)),
            columns=cure,
        )
    if foreign := [at for at, name in enumerate(names) if name in layout.foreign]:
        raise WrongTableError(
            f"{table.name} has the column {names[foreign[0]]}, so it does not look like a file of "
            f"{layout.kind}. If it is one, leave that column out.",
            len(layout.columns),
            columns={table.columns[at]: "" for at in foreign},
        )


def _quantities(layout: Layout) -> dict[str, str]:
    """The column for the letters of each header that names one once its unit is known."""
    columns = [name for name in (*layout.columns, *layout.aliases) if units.unit_of(name)]
    found = {letters(name.rpartition("_")[0]): name for name in columns if name != "risk_share"}
    for name in columns:
        found |= dict.fromkeys(map(letters, HEADERS["quantities"].get(name, ())), name)
    found |= {known: name for known, name in layout.spellings.items() if name in columns}
    return found | {letters(header): name for header, (name, _) in layout.settings.headers.items()}


def _note_units(table: Table, layout: Layout, names: list[str], row: dict[int, str]) -> None:
    """Note each column's unit or time zone. A header such as "Temp (°F)" gets its name here."""
    settings, known = table.settings, _quantities(layout)
    declared = {letters(column): unit for column, unit in settings.units.items()}
    published = {letters(header): unit for header, (_, unit) in settings.headers.items()}
    settled = {"", *layout.columns, *settings.columns.values()}
    for at, cell in enumerate(table.columns):
        words = units.split_unit(cell)[0]
        name = known.get(letters(cell)) or known.get(letters(words)) or names[at]
        if units.unit_of(snake_case(words)) == units.SHARE:
            name = snake_case(words)
        name = _money_column(cell, row.get(at, "")) or name
        name = names[at] if names[at] in settled or name in names else name
        stated = declared.pop(letters(cell), None) or declared.pop(letters(name), None)
        zone = ZONE.search(f" {stated or row.get(at)}") or ZONE.search(cell[:200])
        unit = _unit(table, layout, cell, name, stated, row.get(at)) or published.get(letters(cell))
        if unit and units.conversion(unit, units.unit_of(name)) not in (None, units.SAME):
            table.remark(f'"{cell}" is converted from {unit}, and read as {name}.')
        elif stated and not (
            zone or units.conversion(stated, units.unit_of(name)) or "volt" in name
        ):
            table.warn(f'"{cell}" is not converted, as `columns` gives it no name with a unit.')
        if unit:
            names[at], table.units[name] = name, unit
        if zone:
            table.zones[names[at]] = zone[1]
    if declared:
        table.remark(f"Units are declared for columns that it lacks: {', '.join(declared)}.")


def _money_column(header: str, below: str) -> str | None:
    """The name for a cost in dollars, or for any amount whose header gives it a scale."""
    said = money.read_money(header)
    if not said.has_currency and money.is_unit(below):
        said = money.read_money(f"{header} ({below})")
    words = re.sub(r"^costs? (.+)", r"\1 cost", said.words)
    words += " cost" if said.miles and "cost" not in words else ""
    # The settings may call a column such as consequence_musd by that very name.
    is_scaled = said.scale != 1 and (snake_case(header) != header or header.endswith("_usd"))
    if said.has_currency and words and (words.endswith("cost") or is_scaled):
        return f"{snake_case(words)}_usd{'_per_mile' if said.miles else ''}"
    return None


def _unit(
    table: Table, layout: Layout, header: str, name: str, declared: str | None, below: str | None
) -> str | None:
    """The declared unit, or else the one on which the header and the row below it agree."""
    target, (words, own) = units.unit_of(name), units.split_unit(header)
    given = declared or (below if below and below.lower() not in _NO_UNIT else None)
    if target and given and not units.conversion(given, target):
        fault = f'{table.name}: "{header}" is said to be in "{given}", which is no unit of {name}.'
        raise UndeclaredError(fault, units={header: Blank(f'its unit, as "{target}"')})
    scale = re.search(r"(?i)\b(thousands|millions|000'?s)\b", declared or f"{header} {given}")
    if scale and name in layout.columns and target not in units.MONEY:
        raise InputError(f'{table.name}: "{header}" is in {scale[0]}. Write its numbers in full.')
    shown = (units.split_unit(words)[1], own, given)
    if target in units.MONEY and not declared:
        shown = (None, _money_unit(table, header, name, has_row=bool(given)), given)
    fitting = [unit for unit in shown if unit and units.conversion(unit, target)]
    if not declared and len({units.conversion(unit, target) for unit in fitting}) > 1:
        fault = f'{table.name}: "{header}" is said to be in {" and in ".join(fitting)}. Say which.'
        raise UndeclaredError(fault, units={header: Blank(" or ".join(f'"{u}"' for u in fitting))})
    return given or next(iter(fitting), None)


def _money_unit(table: Table, header: str, name: str, *, has_row: bool) -> str | None:
    """The unit that a header gives money. The ending _usd alone does not rule out a scale."""
    said = money.read_money(header)
    factor = said.factor(units.unit_of(name) or "")
    if factor is None or re.search("[€£¥]", header) or re.search(r"\b(0+s?|10 \d)\b", said.words):
        fault = f'{table.name}: "{header}" does not show a unit that fits {name}.'
        raise UndeclaredError(fault, units={header: Blank('its unit, as "$" or "$000"')})
    if factor != 1:
        return f"{factor:.15g} usd"
    return "usd" if said.has_currency and snake_case(header) != name and not has_row else None


def _positions(table: Table, layout: Layout, names: Sequence[str]) -> dict[str, int]:
    positions: dict[str, int] = {}
    settings, unread = table.settings, []
    for at, (cell, name) in enumerate(zip(table.columns, names, strict=True)):
        if name in positions and name in layout.columns:
            first = table.columns[positions[name]]
            either = Blank(f'the one to leave out: "{first}" or "{cell}"')
            raise UndeclaredError(
                f"{table.name}: columns {positions[name] + 1} and {at + 1} are both read as "
                f"{name}. Rename or remove one of them.",
                **({"columns": {either: ""}} if cell != first else {}),
            )
        if name and (
            settings.reads_other_columns or name in {*layout.columns, *settings.columns.values()}
        ):
            while name in positions:
                name += "_again"
            positions[name], table.headers[name] = at, cell
        elif settings.header_row != 0 and (name or not (cell.isascii() or snake_case(cell))):
            unread.append(cell)
    if unread:
        table.remark(f"Not read, unless named in `columns`: {', '.join(unread)}.")
    return positions
