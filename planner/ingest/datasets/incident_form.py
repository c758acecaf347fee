"""The CPUC's incident form has two columns named Date: the fire's, and the outage's."""

import re
from collections.abc import Sequence
from dataclasses import replace

from planner.ingest.formats.conventions import as_text
from planner.ingest.formats.layout import letters
from planner.ingest.formats.table import Table

# One date more may be a slip in the fire's column.
_DATES_THAT_DECIDE = 2


def mark_outage_dates(header: Sequence[str], above: Sequence[str]) -> list[str]:
    """Tell the dates apart by their group, or else by which is nearer a column on the outage."""
    # One cell above the header is a title, and not a row of groups.
    tops = [*(above if sum(map(bool, above)) > 1 else ()), *[""] * len(header)]
    # A title such as Utility Name is merged down over both rows.
    marked = [cell or top for cell, top in zip(header, tops, strict=False)]
    dates = [at for at, cell in enumerate(header) if re.fullmatch(r"date\d?", letters(cell))]
    groups = {at: next(filter(None, map(letters, tops[at::-1])), "") for at in dates}
    for at in dates:
        marked[at] = "Outage Date" if groups[at].startswith("outage") else "Date"
    outage = [at for at, cell in enumerate(header) if "outage" in letters(cell)]

    def claim(at: int) -> tuple[bool, int, int]:
        distance = min((abs(at - other) for other in outage), default=0)
        return groups[at].startswith(("fire", "ignition")), distance, -at

    rivals = sorted((at for at in dates if marked[at] == "Date"), key=claim)
    for at in rivals[:-1]:
        marked[at] = "Outage Date" if claim(rivals[-1])[0] else "Other Date"
    return marked


def with_fuller_date(table: Table) -> Table:
    """Correct a choice made by place alone: every fire has a date, but only some an outage."""
    swap = {"ignition_date": "other_date", "other_date": "ignition_date"}
    if "other_date" not in table.columns or (first := next(table.batches(), None)) is None:
        return table
    chosen, other = (int(as_text(first[name]).str.contains("[1-9]").sum()) for name in swap)
    if other - chosen < _DATES_THAT_DECIDE:
        return table
    table.remark("Of the two columns named Date, the one with more dates is read as the fire's.")
    return replace(table, batches=lambda: (batch.rename(swap) for batch in table.batches()))
