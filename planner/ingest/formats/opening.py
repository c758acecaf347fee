"""Open a file in the format that its content shows, whatever its name, and choose its tables."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from planner.common.errors import InputError
from planner.ingest.files import is_geodatabase, is_input, refuse_oversized, unreadable
from planner.ingest.formats import limits, text
from planner.ingest.formats.delimited import open_delimited
from planner.ingest.formats.layout import Layout, Part
from planner.ingest.formats.naming import named
from planner.ingest.formats.parquet import open_parquet
from planner.ingest.formats.publishers import FORMATS, Format, by_first_line
from planner.ingest.formats.table import Blank, Table, UndeclaredError, WrongTableError
from planner.settings.declaration import ReadingSettings

_ZIP, _OLD_OFFICE, _SHAPEFILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x00\x00\x27\x0a"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OTHER_FORMATS = {
    rb"%PDF": "a PDF",
    rb"GRIB\x00|CDF[\x01\x02\x05]|\x89HDF": "GRIB or NetCDF, which is read as weather, if unpacked",
    rb"II\*\x00|MM\x00\*": "a TIFF image",
}
_MADE_UP = re.compile(r"(?i)(?<![a-z])(?<!for )(sample|example|dummy|pivot)s?(?![a-z])")


@contextmanager
def open_tables(
    path: Path, name: str, layout: Layout, settings: ReadingSettings
) -> Iterator[list[Table]]:
    """The file's tables of this kind. Damage that shows only as they are read is refused too."""
    told = Format().overlaid(settings)
    if told.format not in (None, "plain", *FORMATS):
        known = ", ".join(["plain", *(key for key, f in FORMATS.items() if f.kind == layout.kind)])
        raise InputError(f'{name}: "{told.format}" is no known format. Declare one of {known}.')
    told = FORMATS.get(told.format or "", Format()).overlaid(told)
    layout = replace(layout, renames=told.columns, constants=tuple(told.constants))
    with open_parts(path, name, layout, told) as parts:
        yield _chosen(parts, name, layout, told)


@contextmanager
def open_parts(path: Path, name: str, layout: Layout, told: Format) -> Iterator[list[Part]]:
    try:
        refuse_oversized(layout.kind, path, name)
        with TemporaryDirectory() as scratch:
            yield _parts(path, name, layout, told, Path(scratch))
    except UndeclaredError as error:
        error.args = (error.with_declaration(layout.kind, name),)
        raise
    except UnicodeError as error:
        fault = UndeclaredError(
            f"{name} is cut off, or not all in one encoding.",
            encoding=Blank('its encoding, as "cp1252"'),
        )
        raise InputError(fault.with_declaration(layout.kind, name)) from error
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise InputError(f"{name} is cut off or damaged. Copy or export it again.") from error
    except OSError as error:
        raise unreadable(name, error) from error


def _parts(path: Path, name: str, layout: Layout, told: Format, scratch: Path) -> list[Part]:
    # The libraries for maps and workbooks are imported where needed, as they take a while to load.
    start, is_packed = b"", not is_geodatabase(path) and text.is_gzipped(path)
    if is_packed:
        text.refuse_overpacked(path, name)
    elif not is_geodatabase(path):
        with path.open("rb") as stream:
            start = stream.read(16)
    if is_geodatabase(path) or start.startswith((_SHAPEFILE, b"SQLite format 3", b"fgb\x03")):
        from planner.ingest.formats.layers import gis_layers, shapefile_layers

        if start.startswith(_SHAPEFILE):
            return shapefile_layers(path, name, layout, told.encoding)
        return gis_layers(str(path), name, layout)
    if start.startswith(_OLD_OFFICE) or (start.startswith(_ZIP) and _is_workbook(path, name)):
        from planner.ingest.formats.workbook import workbook_sheets

        return workbook_sheets(path, name, layout, told)
    if start.startswith(_ZIP) and scratch not in path.parents:  # Archives do not nest.
        return _members(path, name, layout, told, scratch)
    if start.startswith(b"PAR1"):
        return [Part("", partial(open_parquet, path, name, layout.kind))]
    for signature, description in _OTHER_FORMATS.items():
        if re.match(signature, start):
            raise _wrong_format(name, description)
    return _text_parts(path, name, layout, told, scratch)


def _text_parts(path: Path, name: str, layout: Layout, told: Format, scratch: Path) -> list[Part]:
    encoding = told.encoding or text.find_encoding(path)
    with text.open_bytes(path) as stream:
        start = stream.read(4096).decode(encoding, "replace").lstrip("\ufeff \t\r\n")
    if not start:
        raise WrongTableError(f"{name} is empty. Export it again, or take it out of the inputs.")
    # A stray control character is no proof: fixed-width exports pad with them.
    if len(re.findall(r"[\x00-\x08]", start)) > max(2, len(start) / 50):
        raise _wrong_format(name, "not a text file")
    is_kml = re.match(r"(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)*<kml\b", start)
    if is_kml or re.match(r"((```|~~~|//|/\*|#).*+\s++)*+\[?\s*\{", start):
        from planner.ingest.formats.layers import gis_layers, json_layers

        with text.open_text(path, encoding) as file:
            content = file.read(limits.FILE_BYTES + 1).lstrip("\ufeff")
        limits.refuse_past(limits.FILE_BYTES, len(content), "bytes when unpacked", name)
        copy = Path(mkdtemp(dir=scratch), f"map.{'kml' if is_kml else 'json'}")
        copy.write_text(re.sub(r"^\s*<\?xml[^>]*>", "", content), "utf-8")
        if is_kml:
            return gis_layers(str(copy), name, layout)
        return json_layers(content, copy, name, layout)
    if re.match(r"(?i)<(!doctype|html|\?xml)", start):
        raise _wrong_format(name, "a web page or XML")
    told = told if told.format else by_first_line(start).overlaid(told)
    return [Part("", partial(open_delimited, path, name, told.encoding or encoding, layout, told))]


def _wrong_format(name: str, description: str) -> InputError:
    return WrongTableError(
        f"{name} is {description}. Give a table as CSV, a workbook or Parquet, or a map as "
        "GeoJSON, KML, a GeoPackage, a geodatabase or a shapefile.",
        known_columns=-1,
    )


def _is_workbook(path: Path, name: str) -> bool:
    """Tells a workbook from any other zip archive, and refuses either if it is too large."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    limits.refuse_past(limits.ARCHIVE_MEMBERS, len(members), "files in an archive", name)
    unpacked = sum(member.file_size for member in members)
    limits.refuse_past(limits.FILE_BYTES, unpacked, "bytes when unpacked", name)
    return any(member.filename in _WORKBOOK_MEMBERS for member in members)


def _members(path: Path, name: str, layout: Layout, told: Format, scratch: Path) -> list[Part]:
    try:
        with zipfile.ZipFile(path) as archive:
            archive.extractall(scratch)
    except RuntimeError as error:
        raise InputError(
            f"{name} has a password or an unusual compression. Unpack it, and name its files."
        ) from error
    parts = []
    for file in sorted(scratch.rglob("*")):
        member = file.relative_to(scratch).as_posix()
        if is_input(file) and not re.search(r"(^|/)(\.|__MACOSX)", member):
            try:
                found = _parts(file, f"{name}, {member}", layout, told, scratch)
            except WrongTableError as misfit:
                found = [Part("", partial(_raise, misfit))]
            parts += [replace(part, sheet=f"{member} {part.sheet}".strip()) for part in found]
    return parts


def _raise(error: Exception) -> Table:
    raise error


def _chosen(parts: Sequence[Part], name: str, layout: Layout, told: Format) -> list[Table]:
    """The parts that are declared, or else all that fit, with a remark on each of the others."""
    sheets = [part.sheet for part in parts]
    if absent := [sheet for sheet in told.sheet if sheet not in sheets]:
        wanted = Blank("one of " + ", ".join(f'"{sheet}"' for sheet in sheets))
        raise UndeclaredError(f'{name} has no sheet or layer "{absent[0]}".', sheet=wanted)
    tables, skipped = [], {}
    misfits = [WrongTableError(f"{name} holds no table. Export it again.", -2)]
    for part in (part for part in parts if part.sheet in (told.sheet or sheets)):
        try:
            opened = replace(part.open(), sheet=part.sheet)
            tables.append(
                named(opened, layout, opened.settings if opened.settings.format else told)
            )
        except WrongTableError as misfit:
            if told.sheet:
                raise
            if misfit.cure and len(parts) > 1:
                misfit.cure = {"sheet": part.sheet, **misfit.cure}
            misfits.append(misfit)
            skipped[part.sheet] = f"it is no table of {layout.kind}"
    if not tables:
        raise max(misfits, key=lambda misfit: misfit.known_columns)
    hidden = {part.sheet: "it is hidden" for part in parts if part.is_hidden}
    rules = (_is_made_up, *layout.reasons_to_skip, lambda table: hidden.get(table.sheet))
    for find_reason in () if told.sheet else rules:
        reasons = {table.sheet: find_reason(table) for table in tables} if len(tables) > 1 else {}
        # A rule that would leave nothing to read does not tell the tables apart.
        if not all(reasons.values()):
            skipped |= {sheet: reason for sheet, reason in reasons.items() if reason}
            tables = [table for table in tables if table.sheet not in skipped]
    for sheet, reason in skipped.items():
        tables[0].remark(f'"{sheet}" is skipped, as {reason}.')
    return tables


def _is_made_up(table: Table) -> str | None:
    # A long text above the header is an instruction, which may well speak of examples.
    label = _MADE_UP.search(f"{table.sheet} {table.title if len(table.title) < 300 else ''}")
    return f'it is labelled "{label[0]}"' if label else None
