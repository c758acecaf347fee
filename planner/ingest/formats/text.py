"""Bytes to text: gzip, encodings and line ends."""

import gzip
import io
import zlib
from pathlib import Path

from planner.common.text import encoding_of
from planner.ingest.formats import limits


def open_bytes(path: Path) -> gzip.GzipFile | io.BufferedReader:
    return gzip.GzipFile(path) if is_gzipped(path) else path.open("rb")


def open_text(path: Path, encoding: str) -> io.TextIOWrapper:
    """The file as text, with every kind of line end read as a newline."""
    return io.TextIOWrapper(open_bytes(path), encoding)


def find_encoding(path: Path, start: int = 0) -> str:
    """Judged on the first stretch that is not plain ASCII, however far into the file it is."""
    with open_bytes(path) as stream:
        stream.seek(start)
        sample = stream.read(2**16) + stream.readline(2**16)
        while sample.isascii() and b"\0" not in sample[:8] and (more := stream.read(2**16)):
            sample = more + stream.readline(2**16)
    return encoding_of(sample)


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
