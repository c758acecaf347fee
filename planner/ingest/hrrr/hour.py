"""Fetching one hour: the task that a worker runs."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import polars as pl

from planner.common.errors import InputError
from planner.common.progress import silent
from planner.ingest.grids.fields import HRRR_FIELDS, Field
from planner.ingest.grids.grib import sample
from planner.ingest.grids.messages import Message, decode
from planner.ingest.hrrr.archive import Archive, DownloadError, NotInArchiveError, Span, joined


@dataclass(frozen=True)
class Gap:
    """What an hour lacks."""

    status: Literal["missing", "incomplete", "failed"]
    detail: str


@dataclass(frozen=True)
class Fetched:
    rows: pl.DataFrame | None
    gap: Gap | None


def fetch_hour(archive: Archive, places: pl.DataFrame, hour: datetime) -> Fetched:
    try:
        spans = archive.index(hour)
        if not spans:
            return Fetched(None, Gap("missing", "the index lists none of the fields"))
        rows = sample(_messages(archive, hour, spans), places, archive.file_of(hour), silent)
    except NotInArchiveError:
        return Fetched(None, Gap("missing", "not in the archive"))
    except (DownloadError, InputError) as error:
        return Fetched(None, Gap("failed", str(error)))
    absent = " ".join(f.covariate for f in HRRR_FIELDS if f.covariate not in rows.columns)
    return Fetched(rows, Gap("incomplete", f"no {absent}") if absent else None)


def _messages(archive: Archive, hour: datetime, spans: dict[Field, Span]) -> Iterator[Message]:
    """Each is checked against the index, which may be that of another file."""
    has_weather = False
    for span in joined(spans.values()):
        for message in filter(None, decode(archive.read(hour, span), "the download")):
            if message.field not in spans or message.time != hour:
                raise DownloadError("the file holds another field or hour than its index lists")
            has_weather = True
            yield message
    if not has_weather:
        raise DownloadError("the file holds none of the fields that its index lists")
