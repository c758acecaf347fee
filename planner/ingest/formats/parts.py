"""Which of a file's sheets, layers or members to read."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from planner.ingest.formats.layout import Layout, WrongTableError
from planner.ingest.formats.table import Table
from planner.settings.inputs import ReadingSettings

_MADE_UP = re.compile(r"(?<![a-z])(sample|example|dummy)s?(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Part:
    """A table that a file may hold."""

    sheet: str
    open: Callable[[], Table]
    is_hidden: bool = False


def choose_tables(parts: Sequence[Part], layout: Layout, settings: ReadingSettings) -> list[Table]:
    """Every part that fits the layout, with a remark on each of the others."""
    tables, misfits, skipped = [], [], {}
    for part in parts:
        try:
            tables.append(replace(part.open(), sheet=part.sheet, settings=settings))
        except WrongTableError as misfit:
            misfits.append(misfit)
            skipped[part.sheet] = f"it is no table of {layout.kind}"
    if not tables:
        raise max(misfits, key=lambda misfit: misfit.known_columns)
    hidden = {part.sheet for part in parts if part.is_hidden}
    for find_reason in (
        _is_made_up,
        layout.reason_to_skip,
        lambda table: "it is hidden" if table.sheet in hidden else None,
    ):
        reasons = {table.sheet: find_reason(table) for table in tables} if len(tables) > 1 else {}
        # A rule that would leave nothing to read does not tell the tables apart.
        if not all(reasons.values()):
            skipped |= {sheet: reason for sheet, reason in reasons.items() if reason}
            tables = [table for table in tables if table.sheet not in skipped]
    for sheet, reason in skipped.items():
        tables[0].remark(f'"{sheet}" is skipped, as {reason}.')
    return tables


def _is_made_up(table: Table) -> str | None:
    # A long text above the header is an instruction, which may well say "for example".
    label = f"{table.sheet} {table.title if len(table.title) < 300 else ''}"
    is_labelled = _MADE_UP.search(re.sub("(?i)for example", "", label))
    return "it is labelled as a sample" if is_labelled else None
