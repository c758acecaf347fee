"""Requests to an archive of HRRR files, repeated with back-off where that may help."""

import re
import ssl
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from itertools import pairwise
from typing import TypeVar

import httpx
import tenacity
import truststore

from planner.common import __version__
from planner.ingest.grids.fields import HRRR_FIELDS, Field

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


class NotInArchiveError(Exception):
    """The archive has no such file."""


class DownloadError(Exception):
    """The archive did not deliver."""


class _PassingError(DownloadError):
    """Another try may succeed."""


@dataclass(frozen=True)
class Archive:
    address: str
    retries: int

    def file_of(self, hour: datetime) -> str:
        """The forecast made an hour before, as an analysis has no rain and no highest wind."""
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
            retry=tenacity.retry_if_exception_type(_PassingError),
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
        raise _PassingError(str(error)) from None


def _get_range(url: str, span: Span) -> bytes:
    with _ranged(url, span) as (response, stop, _):
        body = _body(response, _MOST_RANGE_BYTES)
    if len(body) != stop - span.start:
        raise _PassingError("the answer was cut off")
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
            raise _PassingError("the server sent other bytes than those asked for")
        yield response, int(sent[2]) + 1, int(sent[3])


@contextmanager
def _response(url: str, headers: dict[str, str], expected: int) -> Iterator[httpx.Response]:
    """Streamed, so that a whole file sent in place of a range is dropped unread."""
    try:
        with _client().stream("GET", url, headers=headers) as response:
            status = response.status_code
            if status == expected:
                yield response
            elif status == httpx.codes.NOT_FOUND:
                raise NotInArchiveError
            elif status == httpx.codes.OK:
                raise _PassingError("the server sent status 200 and ignored the byte range")
            else:
                failure = _PassingError if status in _WORTH_REPEATING else DownloadError
                raise failure(f"the server sent status {status}")
    except httpx.RequestError as error:
        raise _PassingError(
            f"the connection failed: {str(error) or type(error).__name__}"
        ) from None


def _body(response: httpx.Response, most_bytes: int) -> bytes:
    body = bytearray()
    for chunk in response.iter_bytes():
        body += chunk
        if len(body) > most_bytes:
            raise DownloadError(f"the answer is over {most_bytes:,} bytes")
    return bytes(body)


@cache
def _client() -> httpx.Client:
    """One for each process, to keep its connections open from hour to hour."""
    agent = {"User-Agent": f"wildfire-planner/{__version__}"}
    # A utility's proxy signs with a certificate that only the system's own store holds.
    certificates = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    return httpx.Client(headers=agent, timeout=_TIMEOUT_S, verify=certificates)
