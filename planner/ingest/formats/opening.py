"""Open a file in the format that its content shows, whatever its name."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from planner.common.errors import InputError
from planner.ingest.datasets.census import REDISTRICTING_LINE, open_redistricting
from planner.ingest.files import is_shapefile_companion, refuse_oversized, unreadable
from planner.ingest.formats import limits
from planner.ingest.formats.delimited import open_delimited
from planner.ingest.formats.geojson import is_json, open_geojson
from planner.ingest.formats.layout import Layout, Part, WrongTableError, choose_tables
from planner.ingest.formats.parquet import open_parquet
from planner.ingest.formats.table import Table
from planner.ingest.formats.text import first_bytes, is_gzipped, open_text, refuse_overpacked
from planner.settings.inputs import ReadingSettings

_ZIP, _SHAPEFILE, _SQLITE = b"PK\x03\x04", b"\x00\x00\x27\x0a", b"SQLite format 3"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"GRIB\x00": "a GRIB file",
    b"II*\x00": "a TIFF image",
    b"MM\x00*": "a TIFF image",
}
_DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, UnicodeError)


@contextmanager
def open_tables(
    path: Path, name: str, layout: Layout, settings: ReadingSettings
) -> Iterator[list[Table]]:
    """The file's tables of this kind. Damage that shows only as they are read is refused too."""
    layout = replace(layout, renames=settings.columns)
    try:
        refuse_oversized(layout.kind, path, name)
        with ExitStack() as stack:
            yield choose_tables(_parts(path, name, layout, stack), layout, settings)
    except _DAMAGE as error:
        raise InputError(f"{name} is cut off or damaged. Copy or export it again.") from error
    except OSError as error:
        raise unreadable(name, error) from error


def _parts(path: Path, name: str, layout: Layout, stack: ExitStack | None) -> list[Part]:
    """`stack` keeps an unpacked archive. Within one there is none, so archives do not nest."""
    start = first_bytes(path)
    if is_gzipped(path):
        refuse_overpacked(path, name)
    elif start.startswith((_SHAPEFILE, _SQLITE)):
        # Imported here, as GDAL takes a while to load.
        from planner.ingest.formats.layers import check_shapefile, gis_layers

        if start.startswith(_SHAPEFILE):
            check_shapefile(path, name)
        return gis_layers(path, name, layout)
    elif start.startswith(_OLD_OFFICE) or (start.startswith(_ZIP) and _is_workbook(path, name)):
        from planner.ingest.formats.workbook import workbook_sheets

        return workbook_sheets(path, name, layout)
    elif start.startswith(_ZIP) and stack is not None:
        return _members(path, name, layout, Path(stack.enter_context(TemporaryDirectory())))
    return [Part("", partial(_open_single, path, name, layout))]


def _is_workbook(path: Path, name: str) -> bool:
    """Tells a workbook from any other zip archive, and refuses either if it is too large."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    limits.refuse_past(limits.ARCHIVE_MEMBERS, len(members), "files in an archive", name)
    unpacked = sum(member.file_size for member in members)
    limits.refuse_past(limits.FILE_BYTES, unpacked, "bytes when unpacked", name)
    return any(member.filename in _WORKBOOK_MEMBERS for member in members)


def _members(path: Path, name: str, layout: Layout, folder: Path) -> list[Part]:
    try:
        with zipfile.ZipFile(path) as archive:
            archive.extractall(folder)
    except RuntimeError as error:
        raise InputError(
            f"{name} has a password or an unusual compression. Unpack it, and name its files."
        ) from error
    parts = []
    for file in sorted(folder.rglob("*")):
        member = file.relative_to(folder).as_posix()
        if re.search(r"(^|/)(\.|__MACOSX)|\.gdb/", member) or is_shapefile_companion(file):
            continue
        if file.is_file():
            found = _parts(file, f"{name}, {member}", layout, None)
        elif file.suffix == ".gdb":
            from planner.ingest.formats.layers import gis_layers

            found = gis_layers(file, f"{name}, {member}", layout)
        else:
            continue
        parts += [replace(part, sheet=f"{member} {part.sheet}".strip()) for part in found]
    if not parts:
        raise InputError(f"{name} is an empty archive. Export it again.")
    return parts


def _open_single(path: Path, name: str, layout: Layout) -> Table:
    start = first_bytes(path)
    if start.startswith(b"PAR1"):
        return open_parquet(path, name, layout)
    for signature, description in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise _wrong_format(name, description)
    with open_text(path) as stream:
        text = stream.read(4096).lstrip()
    if not text:
        raise WrongTableError(f"{name} is empty. Export it again, or take it out of the inputs.")
    # A stray control character is no proof: fixed-width exports pad with them.
    if len(re.findall(r"[\x00-\x08]", text)) > max(2, len(text) / 50):
        raise _wrong_format(name, "not a text file")
    if re.match(r"<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise _wrong_format(name, "a web page or XML")
    if is_json(text):
        return open_geojson(path, name, layout)
    if REDISTRICTING_LINE.match(text):
        return open_redistricting(path, name, layout)
    return open_delimited(path, name, layout)


def _wrong_format(name: str, description: str) -> InputError:
    return WrongTableError(
        f"{name} is {description}. Give a table as CSV, a workbook or Parquet, or a map as "
        "GeoJSON, a GeoPackage or a shapefile.",
        known_columns=-1,
    )
