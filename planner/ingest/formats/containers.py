"""A file's bytes: the format that they show, and what gzip and zip hold. Light to import."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from planner.common.errors import InputError
from planner.ingest.formats import limits

# What the weather service puts before each GRIB message: a count of bytes, and a heading.
HEADINGS = rb"(?:[\0\1\3\s]|\*{4}\d{10}\*{4}|[A-Z]{4}\d\d [A-Z]{4} \d{6}(?: [A-Z]{3})?|\d{3} ?\r)*+"
PACKING_FAULTS = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile)
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "zip": rb"PK\x03\x04",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1",
    "shapefile": rb"\x00\x00\x27\x0a",
    "map": rb"SQLite format 3|fgb\x03",
    "GRIB": HEADINGS + rb"GRIB(?s:...)[\x01\x02]",
    "NetCDF": rb"CDF[\x01\x02\x05]|\x89HDF",
    "TIFF": rb"II[*+]\x00|MM\x00[*+]",
    "PDF": rb"%PDF",
}
_SIGNATURE_BYTES = 256


def format_of(file: Path | zipfile.Path) -> str:
    """The format that a file's first bytes show, or else "text"."""
    with file.open("rb") as stream:
        start = stream.read(_SIGNATURE_BYTES)
    return next((name for name, sign in _SIGNATURES.items() if re.match(sign, start)), "text")


def open_bytes(path: Path) -> gzip.GzipFile | io.BufferedReader:
    return gzip.GzipFile(path) if format_of(path) == "gzip" else path.open("rb")


def open_text(path: Path, encoding: str) -> io.TextIOWrapper:
    """The file as text, with every kind of line end read as a newline."""
    return io.TextIOWrapper(open_bytes(path), encoding)


def refuse_overpacked(path: Path, name: str) -> None:
    """Refuse a gzipped file whose start swells as no table does."""
    with path.open("rb") as stream:
        packed = stream.read(limits.PACKING_CHECKED_BYTES // limits.PACKING_RATIO)
    unpacked = zlib.decompressobj(wbits=31).decompress(packed, limits.PACKING_CHECKED_BYTES + 1)
    if len(unpacked) > limits.PACKING_CHECKED_BYTES:
        ratio = len(unpacked) / len(packed)
        limits.refuse_past(limits.PACKING_RATIO, ratio, "times its size when unpacked", name)


def zip_members(path: Path, name: str, most_bytes: int) -> list[str]:
    """The names in a zip archive, which is refused if it holds too much."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    limits.refuse_past(limits.ARCHIVE_MEMBERS, len(members), "files in an archive", name)
    unpacked = sum(member.file_size for member in members)
    limits.refuse_past(most_bytes, unpacked, "bytes when unpacked", name)
    return [member.filename for member in members]


def unzip(path: Path, name: str, members: list[str], folder: Path) -> list[Path]:
    """Unpack members of a zip archive into the folder, and return their paths."""
    try:
        with zipfile.ZipFile(path) as archive:
            return [Path(archive.extract(member, folder)) for member in members]
    except RuntimeError as error:
        raise InputError(
            f"{name} has a password or an unusual compression. Unpack it, and name its files."
        ) from error


def damaged(name: str, what: str = "") -> InputError:
    subject = f"{name} is {what} that" if what else name
    return InputError(f"{subject} is cut off or damaged. Copy, download or export it again.")


@contextmanager
def refusing_damage(
    faults: tuple[type[Exception], ...], name: str, what: str = ""
) -> Iterator[None]:
    """Turn the errors that a library raises for a damaged file into a refusal of that file."""
    try:
        yield
    except faults as error:
        raise damaged(name, what) from error
