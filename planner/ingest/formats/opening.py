"""Open a file in the format that its content shows, whatever its name, and choose its tables."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from planner.common.errors import InputError
from planner.common.text import encoding_of
from planner.ingest.files import is_geodatabase, is_input, refuse_oversized, unreadable
from planner.ingest.formats import limits
from planner.ingest.formats.containers import (
    PACKING_FAULTS,
    format_of,
    open_bytes,
    open_text,
    refuse_overpacked,
    refusing_damage,
    unzip,
    zip_members,
)
from planner.ingest.formats.delimited import open_delimited
from planner.ingest.formats.layout import Layout
from planner.ingest.formats.naming import named
from planner.ingest.formats.parquet import open_parquet
from planner.ingest.formats.publishers import FORMATS, Format, by_first_line
from planner.ingest.formats.table import Blank, Openers, Table, UndeclaredError, WrongTableError
from planner.settings.declaration import ReadingSettings

_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NO_TABLES = {
    **dict.fromkeys(("GRIB", "NetCDF"), "GRIB or NetCDF, which is read as weather, if unpacked"),
    "PDF": "a PDF",
    "TIFF": "a TIFF image",
}
_MADE_UP = re.compile(r"(?i)(?<![a-z])(?<!for )(sample|example|dummy|pivot)s?(?![a-z])")


@contextmanager
def open_tables(
    path: Path, name: str, layout: Layout, settings: ReadingSettings
) -> Iterator[list[Table]]:
    """The file's tables of this kind. Damage that shows only as they are read is refused too."""
    declared = Format().overlaid(settings)
    if declared.format not in (None, "plain", *FORMATS):
        known = ", ".join(["plain", *(key for key, f in FORMATS.items() if f.kind == layout.kind)])
        raise InputError(f'{name}: "{declared.format}" is no known format. Declare one of {known}.')
    publisher = FORMATS.get(declared.format or "", Format())
    layout = replace(layout, settings=publisher.overlaid(declared))
    with open_file(path, name, layout) as openers:
        yield _chosen(openers, name, layout)


@contextmanager
def open_file(path: Path, name: str, layout: Layout) -> Iterator[Openers]:
    with explaining_faults(layout.kind, name), TemporaryDirectory() as scratch:
        refuse_oversized(layout.kind, path, name)
        yield _openers(path, name, layout, Path(scratch))


@contextmanager
def explaining_faults(kind: str, name: str) -> Iterator[None]:
    """Give each fault in reading a file its cure, which may be a declaration."""
    try:
        with refusing_damage(PACKING_FAULTS, name):
            yield
    except UndeclaredError as error:
        error.args = (error.with_declaration(kind, name),)
        raise
    except UnicodeError as error:
        fault = UndeclaredError(
            f"{name} is cut off, or not all in one encoding.",
            encoding=Blank('its encoding, as "cp1252"'),
        )
        raise InputError(fault.with_declaration(kind, name)) from error
    except OSError as error:
        raise unreadable(name, error) from error


def _openers(path: Path, name: str, layout: Layout, scratch: Path) -> Openers:
    # The libraries for maps and workbooks are imported where needed, as they take a while to load.
    form = "map" if is_geodatabase(path) else format_of(path)
    members = zip_members(path, name, limits.FILE_BYTES) if form == "zip" else []
    if form in ("map", "shapefile"):
        from planner.ingest.formats.layers import gis_layers, shapefile_layers

        if form == "shapefile":
            return shapefile_layers(path, name, layout)
        return gis_layers(str(path), name, layout)
    if form == "workbook" or _WORKBOOK_MEMBERS.intersection(members):
        from planner.ingest.formats.workbook import workbook_sheets

        return workbook_sheets(path, name, layout)
    if form == "zip" and scratch not in path.parents:  # Archives do not nest.
        unzip(path, name, members, scratch)
        return _unzipped(name, layout, scratch)
    if form == "Parquet":
        return {"": partial(open_parquet, path, name, layout.kind)}
    if form in _NO_TABLES:
        raise _wrong_format(name, _NO_TABLES[form])
    if form == "gzip":
        refuse_overpacked(path, name)
    return _text_openers(path, name, layout, scratch)


def _text_openers(path: Path, name: str, layout: Layout, scratch: Path) -> Openers:
    declared = layout.settings
    with open_bytes(path) as stream:
        head = stream.read(4096 if declared.encoding else limits.ENCODING_BYTES)
    encoding = declared.encoding or encoding_of(head)
    start = head[:4096].decode(encoding, "replace").lstrip("\ufeff \t\r\n")
    if not start:
        raise WrongTableError(f"{name} is empty. Export it again, or take it out of the inputs.")
    # A stray control character is no proof: fixed-width exports pad with them.
    if len(re.findall(r"[\x00-\x08]", start)) > max(2, len(start) / 50):
        raise _wrong_format(name, "not a text file")
    is_kml = re.match(r"(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)*<kml\b", start)
    if is_kml or re.match(r"((```|~~~|//|/\*|#).*+\s++)*+\[?\s*\{", start):
        from planner.ingest.formats.layers import gis_layers, json_layers

        with open_text(path, encoding) as file:
            content = file.read(limits.FILE_BYTES + 1).lstrip("\ufeff")
        limits.refuse_past(limits.FILE_BYTES, len(content), "bytes when unpacked", name)
        copy = Path(mkdtemp(dir=scratch), f"map.{'kml' if is_kml else 'json'}")
        copy.write_text(re.sub(r"^\s*<\?xml[^>]*>", "", content), "utf-8")
        if is_kml:
            return gis_layers(str(copy), name, layout)
        return json_layers(content, copy, name, layout)
    if re.match(r"(?i)<(!doctype|html|\?xml)", start):
        raise _wrong_format(name, "a web page or XML")
    if not declared.format:
        layout = replace(layout, settings=by_first_line(start).overlaid(declared))
    return {"": partial(open_delimited, path, name, layout.settings.encoding or encoding, layout)}


def _wrong_format(name: str, description: str) -> InputError:
    return WrongTableError(
        f"{name} is {description}. Give a table as CSV, a workbook or Parquet, or a map as "
        "GeoJSON, KML, a GeoPackage, a geodatabase or a shapefile.",
        known_columns=-1,
    )


def _unzipped(name: str, layout: Layout, scratch: Path) -> Openers:
    openers: Openers = {}
    for file in sorted(scratch.rglob("*")):
        member = file.relative_to(scratch).as_posix()
        if is_input(file) and not re.search(r"(^|/)(\.|__MACOSX)", member):
            try:
                found = _openers(file, f"{name}, {member}", layout, scratch)
            except WrongTableError as misfit:
                found = {"": partial(_raise, misfit)}
            openers |= {f"{member} {sheet}".strip(): opener for sheet, opener in found.items()}
    return openers


def _raise(error: Exception) -> Table:
    raise error


def _chosen(openers: Openers, name: str, layout: Layout) -> list[Table]:
    """The tables that are declared, or else all that fit, with a remark on each of the others."""
    declared = layout.settings.sheet
    if absent := [sheet for sheet in declared if sheet not in openers]:
        wanted = Blank("one of " + ", ".join(f'"{sheet}"' for sheet in openers))
        raise UndeclaredError(f'{name} has no sheet or layer "{absent[0]}".', sheet=wanted)
    tables, skipped = [], {}
    misfits = [WrongTableError(f"{name} holds no table. Export it again.", -2)]
    for sheet in (sheet for sheet in openers if sheet in (declared or openers)):
        try:
            tables.append(named(replace(openers[sheet](), sheet=sheet), layout))
        except WrongTableError as misfit:
            if declared:
                raise
            if misfit.cure and len(openers) > 1:
                misfit.cure = {"sheet": sheet, **misfit.cure}
            misfits.append(misfit)
            skipped[sheet] = f"it is no table of {layout.kind}"
    if not tables:
        raise max(misfits, key=lambda misfit: misfit.known_columns)
    tests = (_is_made_up, *layout.reasons_to_skip, _is_hidden)
    for find_reason in () if declared else tests:
        reasons = {table.sheet: find_reason(table) for table in tables} if len(tables) > 1 else {}
        # A test that would leave nothing to read does not tell the tables apart.
        if not all(reasons.values()):
            skipped |= {sheet: reason for sheet, reason in reasons.items() if reason}
            tables = [table for table in tables if table.sheet not in skipped]
    for reason in dict.fromkeys(skipped.values()):
        sheets = [f'"{sheet}"' for sheet, own in skipped.items() if own == reason]
        subject = "Each of " * (len(sheets) > 1) + ", ".join(sheets)
        tables[0].remark(f"{subject} is skipped, as {reason}.")
    return tables


def _is_made_up(table: Table) -> str | None:
    # A long text above the header is an instruction, which may well speak of examples.
    label = _MADE_UP.search(f"{table.sheet} {table.title if len(table.title) < 300 else ''}")
    return f'it is labelled "{label[0]}"' if label else None


def _is_hidden(table: Table) -> str | None:
    return "it is hidden" if table.is_hidden else None
