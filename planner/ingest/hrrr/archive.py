"""Fetch an hour from an archive of HRRR files."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Literal

import polars as pl

from planner.common.errors import InputError
from planner.common.progress import silent
from planner.ingest.download.client import DownloadError, NotOnServerError, Server, Span
from planner.ingest.grids.fields import HRRR_FIELDS, Field
from planner.ingest.grids.grib import sample
from planner.ingest.grids.messages import Message, decode

_HOUR = timedelta(hours=1)
# A later hour also has the rain since the run began, which would count the earlier hours again.
_STEPS = {"instant": "{1} hour fcst", "max": "{}-{} hour max fcst", "accum": "{}-{} hour acc fcst"}
_LINE = re.compile(r"[\d.]+:(\d+):d=\d+:([^:]*):([^:]*):([^:]*):.*")


@dataclass(frozen=True)
class Hour:
    time: datetime
    lead: int = 1
    """The hours since its run began: at least one, as an analysis has no rain or top wind."""

    @property
    def file(self) -> str:
        run = self.time - self.lead * _HOUR
        return f"hrrr.{run:%Y%m%d}/conus/hrrr.t{run:%H}z.wrfsfcf{self.lead:02}.grib2"


def locate_fields(
    index: str, lead: int = 1, fields: Sequence[Field] = HRRR_FIELDS
) -> dict[Field, Span]:
    """The bytes of each of the fields that an index lists. A ValueError if the text is no index."""
    lines = [_LINE.fullmatch(line.strip()) for line in index.splitlines() if line.strip()]
    records = [line.groups() for line in lines if line]
    if not records or len(records) < len(lines):
        raise ValueError("the index is cut off, or is no index")
    stops = dict(pairwise(sorted({int(start) for start, *_ in records})))
    return {
        field: Span(int(start), stops.get(int(start)))
        for start, abbreviation, level, step in records
        for field in fields
        if abbreviation == field.abbreviation
        and level.partition(" (")[0] == field.level.wording
        and step == _STEPS[field.statistic].format(lead - 1, lead)
    }


def joined(spans: Iterable[Span]) -> list[Span]:
    """Spans that cover the same bytes in the fewest requests."""
    runs: list[Span] = []
    for span in sorted(set(spans), key=lambda span: span.start):
        if runs and runs[-1].stop == span.start:
            runs[-1] = Span(runs[-1].start, span.stop)
        else:
            runs.append(span)
    return runs


def index_of(
    server: Server, hour: Hour, fields: Sequence[Field] = HRRR_FIELDS
) -> dict[Field, Span]:
    return server.text(f"{hour.file}.idx", lambda text: locate_fields(text, hour.lead, fields))


def size_bytes(server: Server, hour: Hour, span: Span) -> int:
    return (span.stop or server.look_up(hour.file).size_bytes or span.start) - span.start


@dataclass(frozen=True)
class Fetched:
    """What came of fetching one hour."""

    status: Literal["complete", "incomplete", "missing", "failed"]
    detail: str = ""
    """What the hour lacks, or why."""
    rows: pl.DataFrame | None = None


def fetch_hour(
    server: Server, places: pl.DataFrame, hour: Hour, fields: Sequence[Field] = HRRR_FIELDS
) -> Fetched:
    """An hour's weather at the places. This is the task that a worker runs."""
    try:
        spans = index_of(server, hour, fields)
        if not spans:
            return Fetched("missing", "the index lists none of the fields")
        rows = sample(_messages(server, hour, spans), places, server.url(hour.file), silent)
    except NotOnServerError:
        return Fetched("missing", "not in the archive")
    except (DownloadError, InputError) as error:
        return Fetched("failed", str(error))
    absent = " ".join(f.covariate for f in fields if f.covariate not in rows.columns)
    return Fetched("incomplete", f"no {absent}", rows) if absent else Fetched("complete", rows=rows)


def _messages(server: Server, hour: Hour, spans: dict[Field, Span]) -> Iterator[Message]:
    """The hour's messages, each checked against the index, which may be that of another file."""
    has_weather = False
    for span in joined(spans.values()):
        for message in filter(None, decode(server.part(hour.file, span), "the download")):
            if message.field not in spans or message.time != hour.time or message.period > _HOUR:
                raise DownloadError("the file holds another field or hour than its index lists")
            has_weather = True
            yield message
    if not has_weather:
        raise DownloadError("the file holds none of the fields that its index lists")
