"""Bytes to text: gzip, byte-order marks, encodings and line ends."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from planner.ingest.formats import limits

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_FALLBACK = "planner.windows-1252"


def first_bytes(path: Path, count: int = 4096) -> bytes:
    with _open_bytes(path) as stream:
        return stream.read(count)


def open_text(path: Path) -> io.TextIOWrapper:
    """The file as text, with every kind of line end read as a newline."""
    encoding = _wide_encoding(first_bytes(path))
    if encoding:
        return io.TextIOWrapper(_open_bytes(path), encoding)
    return io.TextIOWrapper(_open_bytes(path), "utf-8-sig", _WINDOWS_FALLBACK)


def is_unicode(path: Path) -> bool:
    """Whether the first megabyte reads without the fallback to Windows-1252."""
    start = first_bytes(path, 2**20)
    try:
        codecs.getincrementaldecoder(_wide_encoding(start) or "utf-8")().decode(start)
    except UnicodeDecodeError:
        return False
    return True


def is_gzipped(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(2) == b"\x1f\x8b"


def refuse_overpacked(path: Path, name: str) -> None:
    """Refuse a gzipped file whose start swells as no table does."""
    with path.open("rb") as stream:
        packed = stream.read(limits.PACKING_CHECKED_BYTES // limits.PACKING_RATIO)
    unpacked = zlib.decompressobj(wbits=31).decompress(packed, limits.PACKING_CHECKED_BYTES + 1)
    if len(unpacked) > limits.PACKING_CHECKED_BYTES:
        ratio = len(unpacked) / len(packed)
        limits.refuse_past(limits.PACKING_RATIO, ratio, "times its size when unpacked", name)


def _open_bytes(path: Path) -> gzip.GzipFile | io.BufferedReader:
    return gzip.GzipFile(path) if is_gzipped(path) else path.open("rb")


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each Latin letter.
    even, odd = start[0:16:2], start[1:16:2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    if odd and all(odd) and not any(even):
        return "utf-16-be"
    return None


def _read_as_windows(error: UnicodeError) -> tuple[str, int]:
    # Byte by byte, so that files of both encodings that were pasted together read too.
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WINDOWS_FALLBACK, _read_as_windows)
