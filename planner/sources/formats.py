"""Open a file in the format that its content shows, whatever its name."""

import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from planner.errors import InputError
from planner.sources.delimited import open_delimited
from planner.sources.geojson import open_geojson
from planner.sources.parquet import open_parquet
from planner.sources.table import Layout, Table
from planner.sources.text import first_bytes, open_text

_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old Office document",
    b"SQLite format 3": "a GeoPackage or an SQLite database",
    b"\x00\x00\x27\x0a": "a shapefile",
    b"%PDF": "a PDF",
    b"GRIB\x00": "a GRIB file",
}


@contextmanager
def open_table(path: Path, name: str, layout: Layout) -> Iterator[Table]:
    """The file as a table. Damage that shows only as it is read is an InputError too."""
    try:
        yield _open(path, name, layout)
    except (EOFError, zlib.error, gzip.BadGzipFile, UnicodeError) as error:
        raise InputError(f"{name} is cut off or damaged. Copy or export it again.") from error
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"{name} cannot be read: {reason}. Check the path.") from error


def _open(path: Path, name: str, layout: Layout) -> Table:
    start = first_bytes(path)
    if start.startswith(b"PAR1"):
        return open_parquet(path, name, layout)
    for signature, description in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise _wrong_format(name, description)
    with open_text(path) as stream:
        text = stream.read(4096).lstrip()
    if not text:
        raise InputError(f"{name} is empty. Export it again, or take it out of the inputs.")
    # A stray control character is no proof: fixed-width exports pad with them.
    if len(re.findall(r"[\x00-\x08]", text)) > max(2, len(text) / 50):
        raise _wrong_format(name, "not a text file")
    if re.match(r"<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise _wrong_format(name, "a web page or XML")
    if re.match(r"\[?\s*\{", text):
        return open_geojson(path, name, layout)
    return open_delimited(path, name, layout)


def _wrong_format(name: str, description: str) -> InputError:
    return InputError(f"{name} is {description}. Save it as CSV, Parquet or GeoJSON.")
