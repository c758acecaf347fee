"""Fetch an hour from an archive of HRRR files, repeating a request where that may help."""

import re
import ssl
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from itertools import pairwise
from typing import Literal, TypeVar

import httpx
import polars as pl
import tenacity
import truststore

from planner.common import __version__
from planner.common.errors import InputError
from planner.common.progress import silent
from planner.ingest.grids.fields import HRRR_FIELDS, Field
from planner.ingest.grids.grib import sample
from planner.ingest.grids.messages import Message, decode

Result = TypeVar("Result")

FIRST_WAIT_S = 1.0
_LONGEST_WAIT_S = 60.0
_TIMEOUT_S = 30.0
_MOST_INDEX_BYTES = 1_000_000
_MOST_RANGE_BYTES = 200_000_000
_WORTH_REPEATING = (408, 429, 500, 502, 503, 504)
_STEPS = {"instant": "1 hour fcst", "max": "0-1 hour max fcst", "accum": "0-1 hour acc fcst"}
_LINE = re.compile(r"[\d.]+:(\d+):d=\d+:([^:]*):([^:]*):([^:]*):.*")


@dataclass(frozen=True)
class Span:
    start: int
    stop: int | None
    """The first byte after the span, or None at the end of the file."""


def locate_fields(index: str) -> dict[Field, Span]:
    """The bytes of each HRRR field that an index lists. A ValueError if the text is no index."""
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
    """Spans that cover the same bytes in the fewest requests."""
    runs: list[Span] = []
    for span in sorted(set(spans), key=lambda span: span.start):
        if runs and runs[-1].stop == span.start:
            runs[-1] = Span(runs[-1].start, span.stop)
        else:
            runs.append(span)
    return runs


class NotInArchiveError(Exception):
    """The archive has no such file."""


class DownloadError(Exception):
    """The archive did not deliver."""


class _TransientError(DownloadError):
    """A failure after which another try may succeed."""


@dataclass(frozen=True)
class Archive:
    address: str
    retries: int

    def file_of(self, hour: datetime) -> str:
        """The URL of the forecast made an hour before, as an analysis has no rain or top wind."""
        run = hour - timedelta(hours=1)
        return f"{self.address.rstrip('/')}/hrrr.{run:%Y%m%d}/conus/hrrr.t{run:%H}z.wrfsfcf01.grib2"

    def index(self, hour: datetime) -> dict[Field, Span]:
        return self._repeating(lambda: _get_index(f"{self.file_of(hour)}.idx"))

    def read(self, hour: datetime, span: Span) -> bytes:
        return self._repeating(lambda: _get_range(self.file_of(hour), span))

    def size_bytes(self, hour: datetime, span: Span) -> int:
        if span.stop is not None:
            return span.stop - span.start
        return self._repeating(lambda: _get_length(self.file_of(hour))) - span.start

    def _repeating(self, request: Callable[[], Result]) -> Result:
        doubling = tenacity.wait_exponential(multiplier=FIRST_WAIT_S, max=_LONGEST_WAIT_S)
        return tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_TransientError),
            stop=tenacity.stop_after_attempt(1 + self.retries),
            wait=doubling + tenacity.wait_random(0, FIRST_WAIT_S),
            reraise=True,
        )(request)


def _get_index(url: str) -> dict[Field, Span]:
    with _response(url, {}, httpx.codes.OK) as response:
        text = _body(response, _MOST_INDEX_BYTES).decode("ascii", "replace")
    try:
        return locate_fields(text)
    except ValueError as error:
        raise _TransientError(str(error)) from None


def _get_range(url: str, span: Span) -> bytes:
    with _ranged(url, span) as (response, stop, _):
        body = _body(response, _MOST_RANGE_BYTES)
    if len(body) != stop - span.start:
        raise _TransientError("the answer was cut off")
    return body


def _get_length(url: str) -> int:
    with _ranged(url, Span(0, 1)) as (_, _, length):
        return length


@contextmanager
def _ranged(url: str, span: Span) -> Iterator[tuple[httpx.Response, int, int]]:
    """The response, the byte at which it stops, and the length of the whole file."""
    last = "" if span.stop is None else span.stop - 1
    headers = {"Range": f"bytes={span.start}-{last}", "Accept-Encoding": "identity"}
    with _response(url, headers, httpx.codes.PARTIAL_CONTENT) as response:
        sent = re.fullmatch(r"bytes (\d+)-(\d+)/(\d+)", response.headers.get("Content-Range", ""))
        if not sent or (int(sent[1]), int(sent[2]) + 1) != (span.start, span.stop or int(sent[3])):
            raise _TransientError("the server sent other bytes than those asked for")
        yield response, int(sent[2]) + 1, int(sent[3])


@contextmanager
def _response(url: str, headers: dict[str, str], expected: int) -> Iterator[httpx.Response]:
    """The response as a stream, so that a whole file sent in place of a range is dropped unread."""
    try:
        with _client().stream("GET", url, headers=headers) as response:
            status = response.status_code
            if status == expected:
                yield response
            elif status == httpx.codes.NOT_FOUND:
                raise NotInArchiveError
            elif status == httpx.codes.OK:
                raise _TransientError("the server sent status 200 and ignored the byte range")
            else:
                failure = _TransientError if status in _WORTH_REPEATING else DownloadError
                raise failure(f"the server sent status {status}")
    except httpx.RequestError as error:
        cause = str(error) or type(error).__name__
        raise _TransientError(f"the connection failed: {cause}") from None


def _body(response: httpx.Response, most_bytes: int) -> bytes:
    body = bytearray()
    for chunk in response.iter_bytes():
        body += chunk
        if len(body) > most_bytes:
            raise DownloadError(f"the answer is over {most_bytes:,} bytes")
    return bytes(body)


@cache
def _client() -> httpx.Client:
    """The process's one client, which keeps its connections open from hour to hour."""
    agent = {"User-Agent": f"wildfire-planner/{__version__}"}
    # A utility's proxy signs with a certificate that only the system's own store holds.
    certificates = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    return httpx.Client(headers=agent, timeout=_TIMEOUT_S, verify=certificates)


@dataclass(frozen=True)
class Fetched:
    """What came of fetching one hour."""

    status: Literal["complete", "incomplete", "missing", "failed"]
    detail: str = ""
    """What the hour lacks, or why."""
    rows: pl.DataFrame | None = None


def fetch_hour(archive: Archive, places: pl.DataFrame, hour: datetime) -> Fetched:
    """An hour's weather at the places. This is the task that a worker runs."""
    try:
        spans = archive.index(hour)
        if not spans:
            return Fetched("missing", "the index lists none of the fields")
        rows = sample(_messages(archive, hour, spans), places, archive.file_of(hour), silent)
    except NotInArchiveError:
        return Fetched("missing", "not in the archive")
    except (DownloadError, InputError) as error:
        return Fetched("failed", str(error))
    absent = " ".join(f.covariate for f in HRRR_FIELDS if f.covariate not in rows.columns)
    return Fetched("incomplete", f"no {absent}", rows) if absent else Fetched("complete", rows=rows)


def _messages(archive: Archive, hour: datetime, spans: dict[Field, Span]) -> Iterator[Message]:
    """The hour's messages, each checked against the index, which may be that of another file."""
    has_weather = False
    for span in joined(spans.values()):
        for message in filter(None, decode(archive.read(hour, span), "the download")):
            if message.field not in spans or message.time != hour:
                raise DownloadError("the file holds another field or hour than its index lists")
            has_weather = True
            yield message
    if not has_weather:
        raise DownloadError("the file holds none of the fields that its index lists")
