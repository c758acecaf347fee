"""The index beside each HRRR file, which tells at which bytes each field lies."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from planner.ingest.grids.fields import HRRR_FIELDS, Field

_STEPS = {"instant": "1 hour fcst", "max": "0-1 hour max fcst", "accum": "0-1 hour acc fcst"}
_LINE = re.compile(r"[\d.]+:(\d+):d=\d+:([^:]*):([^:]*):([^:]*):.*")


@dataclass(frozen=True)
class Span:
    start: int
    stop: int | None
    """The first byte after it, or None at the end of the file."""


def locate_fields(index: str) -> dict[Field, Span]:
    """Those of the 17 fields that a one-hour forecast holds. A ValueError if it is no index."""
    lines = [_LINE.fullmatch(line.strip()) for line in index.splitlines() if line.strip()]
    records = [line.groups() for line in lines if line]
    if not records or len(records) < len(lines):
        raise ValueError("the index is cut off, or is no index")
    stops = dict(pairwise(sorted({int(start) for start, *_ in records})))
    return {
        field: Span(int(start), stops.get(int(start)))
        for start, abbreviation, level, step in records
        for field in HRRR_FIELDS
        if abbreviation == field.abbreviation
        and level.partition(" (")[0] == field.level.wording
        and step == _STEPS[field.statistic]
    }


def joined(spans: Iterable[Span]) -> list[Span]:
    """The same bytes in the fewest requests."""
    runs: list[Span] = []
    for span in sorted(set(spans), key=lambda span: span.start):
        if runs and runs[-1].stop == span.start:
            runs[-1] = Span(runs[-1].start, span.stop)
        else:
            runs.append(span)
    return runs
