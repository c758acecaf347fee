"""Files and parts of files from a web server, repeating a request where that may help."""

import glob
import hashlib
import re
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from functools import cache
from pathlib import Path
from time import sleep, time
from typing import TypeVar

import httpx
import tenacity
import truststore

from planner.common import __version__
from planner.common.errors import InputError, PlannerError

Result = TypeVar("Result")

FIRST_WAIT_S = 1.0
_LONGEST_WAIT_S = 60.0
_LONGEST_ASKED_WAIT_S = 300
_TIMEOUT_S = 30.0
_MOST_TEXT_BYTES = 1_000_000
_MOST_RANGE_BYTES = 200_000_000
_MOST_FILE_BYTES = 2_000_000_000
_WORTH_REPEATING = (408, 429, 500, 502, 503, 504)
# Sizes and ranges count the bytes of the file itself.
_UNPACKED = {"Accept-Encoding": "identity"}


class DownloadError(Exception):
    """The server did not deliver."""


class NotOnServerError(DownloadError):
    """The server has no such file."""


class _TransientError(DownloadError):
    """A failure after which another try may succeed."""

    asked_wait_s = 0.0


@dataclass(frozen=True)
class Span:
    start: int
    stop: int | None
    """The first byte after the span, or None at the end of the file."""


@dataclass(frozen=True)
class RemoteFile:
    name: str
    size_bytes: int | None
    version: str
    """The server's mark of the present content, or "" if it gives none."""

    def place_in(self, folder: Path) -> Path:
        """Where this version is kept, whole or in part, so that two are never joined."""
        mark = hashlib.sha256(f"{self.version} {self.size_bytes}".encode()).hexdigest()
        return folder / f"{self.name}.{mark[:12]}"

    def bytes_in(self, folder: Path) -> int:
        """How much of it need not be fetched again."""
        place = self.place_in(folder)
        return place.stat().st_size if self.version and self.size_bytes and place.exists() else 0


@dataclass(frozen=True)
class Server:
    address: str
    retries: int = 5

    def __post_init__(self) -> None:
        plain = r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?(/[^\s?#]*)?"
        if not re.fullmatch(plain, self.address):
            raise InputError(
                f"--mirror is {self.address!r}. Give an address as https://host/folder."
            )

    def url(self, name: str) -> str:
        return f"{self.address.rstrip('/')}/{name}"

    def text(self, name: str, parse: Callable[[str], Result]) -> Result:
        """A small file, which is asked for again if `parse` raises a ValueError."""

        def request() -> Result:
            with _response(self.url(name), {}) as response:
                text = b"".join(_chunks(response, _MOST_TEXT_BYTES)).decode("ascii", "replace")
            try:
                return parse(text)
            except ValueError as error:
                raise _TransientError(str(error)) from None

        return self._repeating(request)

    def part(self, name: str, span: Span) -> bytes:
        return self._repeating(lambda: _get_range(self.url(name), span))

    def look_up(self, name: str) -> RemoteFile:
        return self._repeating(lambda: _get_facts(self.url(name), name))

    def download(self, file: RemoteFile, folder: Path) -> Path:
        """The whole file, carrying on from whatever part of it is in the folder."""
        place = file.place_in(folder)
        for other in set(folder.glob(f"{glob.escape(file.name)}.*")) - {place}:
            other.unlink()
        self._repeating(lambda: _get_rest(self.url(file.name), file, folder))
        return place

    def failure(self, reason: object) -> PlannerError:
        return PlannerError(
            f"{self.address} does not deliver: {reason}. Check the address and the network, then "
            "repeat the command, which carries on where it stopped."
        )

    @contextmanager
    def delivering(self, name: str) -> Iterator[None]:
        """Turn a failure to get this file into an error for the user."""
        try:
            yield
        except DownloadError as error:
            raise self.failure(f"for {name}, {error}") from None

    def _repeating(self, request: Callable[[], Result]) -> Result:
        doubling = tenacity.wait_exponential(multiplier=FIRST_WAIT_S, max=_LONGEST_WAIT_S)
        usual = doubling + tenacity.wait_random(0, FIRST_WAIT_S)

        def wait(state: tenacity.RetryCallState) -> float:
            error = state.outcome and state.outcome.exception()
            return max(usual(state), getattr(error, "asked_wait_s", 0))

        return tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_TransientError),
            stop=tenacity.stop_after_attempt(1 + self.retries),
            wait=wait,
            sleep=sleep,
            reraise=True,
        )(request)


def _get_range(url: str, span: Span) -> bytes:
    with _response(url, _asking_for(span)) as response:
        if response.status_code == httpx.codes.OK:
            raise _TransientError("the server sent status 200 and ignored the byte range")
        stop, _ = _range_sent(response, span)
        body = b"".join(_chunks(response, _MOST_RANGE_BYTES))
    if len(body) != stop - span.start:
        raise _TransientError("the answer was cut off")
    return body


def _get_facts(url: str, name: str) -> RemoteFile:
    with _response(url, _asking_for(Span(0, 1))) as response:
        length = response.headers.get("Content-Length", "")
        size = (
            int(length)
            if length.isdecimal() and "Content-Encoding" not in response.headers
            else None
        )
        if response.status_code == httpx.codes.PARTIAL_CONTENT:
            _, size = _range_sent(response, Span(0, 1))
        return RemoteFile(name, size, _version(response))


def _get_rest(url: str, file: RemoteFile, folder: Path) -> None:
    place, rest = file.place_in(folder), Span(file.bytes_in(folder), None)
    if rest.start and rest.start == file.size_bytes:
        return
    headers = _asking_for(rest) | {"If-Range": file.version} if rest.start else _UNPACKED
    with _response(url, headers) as response:
        # A file that was renewed since it was looked up comes whole, and has its own size.
        is_same, is_rest = (
            _version(response) == file.version,
            response.status_code != httpx.codes.OK,
        )
        if is_rest and not is_same:
            place.unlink(missing_ok=True)
            raise _TransientError("the file changed on the server during the fetch")
        if is_rest:
            _range_sent(response, rest)
        with place.open("ab" if is_rest else "wb") as stream:
            stream.writelines(_chunks(response, _MOST_FILE_BYTES))
    if is_same and file.size_bytes not in (None, size := place.stat().st_size):
        if size > (file.size_bytes or 0):
            place.unlink()
        raise _TransientError(f"the answer has {size:,} bytes in place of {file.size_bytes:,}")


def _asking_for(span: Span) -> dict[str, str]:
    return _UNPACKED | {"Range": f"bytes={span.start}-{'' if span.stop is None else span.stop - 1}"}


def _range_sent(response: httpx.Response, span: Span) -> tuple[int, int]:
    """The byte at which the response stops, and the length of the whole file."""
    sent = re.fullmatch(r"bytes (\d+)-(\d+)/(\d+)", response.headers.get("Content-Range", ""))
    if not sent or (int(sent[1]), int(sent[2]) + 1) != (span.start, span.stop or int(sent[3])):
        raise _TransientError("the server sent other bytes than those asked for")
    return int(sent[2]) + 1, int(sent[3])


def _version(response: httpx.Response) -> str:
    # The date comes first, as the machines behind one address may each have their own ETag.
    return str(response.headers.get("Last-Modified") or response.headers.get("ETag", ""))


@contextmanager
def _response(url: str, headers: dict[str, str]) -> Iterator[httpx.Response]:
    """The response as a stream, so that a whole file sent in place of a range is dropped unread."""
    try:
        with _client().stream("GET", url, headers=headers) as response:
            if response.status_code not in (httpx.codes.OK, httpx.codes.PARTIAL_CONTENT):
                raise _refusal(response)
            if "html" in response.headers.get("Content-Type", ""):
                raise _TransientError("the server sent a web page in place of the file")
            yield response
    except httpx.RequestError as error:
        cause = str(error).rstrip(".") or type(error).__name__
        raise _TransientError(f"the connection failed: {cause}") from None


def _refusal(response: httpx.Response) -> DownloadError:
    words = f"the server sent status {response.status_code}"
    if response.status_code == httpx.codes.NOT_FOUND:
        return NotOnServerError("the server has no such file")
    if response.status_code not in _WORTH_REPEATING:
        return DownloadError(words)
    error, asked = _TransientError(words), response.headers.get("Retry-After", "")
    if asked.isdecimal():
        error.asked_wait_s = float(asked)
    elif when := parsedate_tz(asked):
        error.asked_wait_s = mktime_tz(when) - time()
    if error.asked_wait_s > _LONGEST_ASKED_WAIT_S:
        return DownloadError(f"{words}, and asks to wait {error.asked_wait_s / 60:,.0f} minutes")
    return error


def _chunks(response: httpx.Response, most_bytes: int) -> Iterator[bytes]:
    size = 0
    for chunk in response.iter_bytes():
        if (size := size + len(chunk)) > most_bytes:
            raise DownloadError(f"the answer is over {most_bytes:,} bytes")
        yield chunk


@cache
def _client() -> httpx.Client:
    """The process's one client, which keeps its connections open from file to file."""
    agent = {"User-Agent": f"wildfire-planner/{__version__}"}
    # A utility's proxy signs with a certificate that only the system's own store holds.
    certificates = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    return httpx.Client(
        headers=agent, timeout=_TIMEOUT_S, verify=certificates, follow_redirects=True
    )
