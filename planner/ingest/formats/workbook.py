"""The sheets of a workbook, as the text and the row numbers that a spreadsheet shows."""

import re
import zipfile
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import cache, partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError, fromstring

import polars as pl
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from planner.common.errors import InputError
from planner.ingest.formats import limits
from planner.ingest.formats.layout import HEADER_SEARCH_ROWS, Layout
from planner.ingest.formats.table import Openers, Table, WrongTableError, numbered

_FILLED_CELL = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"([^>]*)(?<!/)>\s*(<(?:\w+:)?f\b[^>]*>(?:[^<]*</[\w:]*f>)?)?'
    rb"\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
# 1904 began this many days after day 0 of the usual system.
_DAYS_TO_1904 = 1462
Shown = dict[tuple[int, int], str]
Show = Callable[[float], str]


def workbook_sheets(path: Path, name: str, layout: Layout) -> Openers:
    try:
        shown, shift = _beyond_values(path, name) if zipfile.is_zipfile(path) else ({}, 0)
        with path.open("rb") as stream:  # The library would otherwise go by the file's name.
            book = CalamineWorkbook.from_filelike(stream)
        return {
            sheet.name: partial(
                _open, book.get_sheet_by_index(at), sheet, shown, shift, name, layout
            )
            for at, sheet in enumerate(book.sheets_metadata)
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
    except (CalamineError, ParseError, LookupError, ValueError) as error:
        raise InputError(
            f"{name} is not a workbook that can be read: it may be damaged, or have a password. "
            "Save it again as .xlsx or CSV."
        ) from error


def _open(
    sheet: Any, about: Any, shown: dict[str, Shown], shift: int, name: str, layout: Layout
) -> Table:
    name = f'{name}, sheet "{sheet.name}"'
    rows = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    if len(rows) < (layout.settings.header_row or 1):
        raise WrongTableError(f"{name} is empty. Export it again, or leave it out.", -1)
    for (row, column), text in shown.get(sheet.name, {}).items():
        if row < len(rows) and column < len(rows[0]):
            rows[row][column] = text
    done = layout.settings.header_row
    if done is None:
        done = layout.find_header(rows[:HEADER_SEARCH_ROWS]) + 1
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if top >= done and left < len(rows[0]):
            for cells in rows[top : bottom + 1]:
                cells[left] = rows[top][left]
    places = [str(at) for at in range(len(rows[0]))]
    header = rows[done - 1] if done else [str(at + 1) for at in range(len(places))]
    frame = cache(lambda: pl.DataFrame(rows[done:], dict.fromkeys(places, pl.String), orient="row"))
    return Table(
        name,
        tuple(header),
        lambda: iter([numbered(frame(), done + 1)]),
        row_word="row",
        is_hidden=about.visible != SheetVisibleEnum.Visible,
        day_number_shift=shift,
        above=rows[: max(done - 1, 0)],
        below=(done + 1, rows[done] if done < len(rows) else []),
    )


def _text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date):
        return str(value) if isinstance(value, datetime) else f"{value} 00:00:00"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _beyond_values(path: Path, name: str) -> tuple[dict[str, Shown], int]:
    """The cells of an .xlsx file whose format, error or idle formula calamine hides; its day 0."""
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return {}, 0
        links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        members = {e.get("Id"): "xl/" + re.sub("^/xl/", "", e.get("Target", "")) for e in links}
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b"<a/>"
        book = fromstring(archive.read("xl/workbook.xml"))
        formats, found = _telling_formats(styles), {}
        for sheet in book.iterfind(".//{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            found[sheet.get("name", "")] = _scan(archive.read(members[link]), formats, name)
    is_1904 = any(each.get("date1904") in ("1", "true") for each in book.iterfind("{*}workbookPr"))
    return found, _DAYS_TO_1904 * is_1904


def _telling_formats(xml: bytes) -> dict[bytes, Show]:
    """How each style shows a number, where that says more than the number does."""
    styles = fromstring(xml)
    codes = _BUILT_IN_FORMATS | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/*")
    }
    shows = {key: _show(code) for key, code in codes.items()}
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/*"))
    return {
        b's="%d"' % at: show
        for at, style in cell_styles
        if (show := shows.get(style.get("numFmtId", "")))
    }


def _show(code: str) -> Show | None:
    if "%" in re.sub(r'"[^"]*"|[\\_].', "", code):
        return lambda value: f"{100 * value:.14g}%"
    code = re.sub(r'_.|["\\]', "", code.partition(";")[0])
    if re.fullmatch(r"0[0-]*0", code):
        return partial(_padded, code)
    # With a comma before the letter, the format itself divides, and the number is whole dollars.
    if found := re.search(r"[0#] ?(MM?|k|thousand|million|K|B) *$", code):
        is_kelvin = found[1] == "K" and "$" not in code
        return None if is_kelvin else lambda value: f"${_text(value)}{found[1]}"
    return None


def _padded(code: str, value: float) -> str:
    """An id under a format such as 000000000 or 00-0000."""
    if not value.is_integer() or value < 0:
        return _text(value)
    digits = list(f"{value:0{code.count('0')}.0f}")
    shown = [digits.pop() if mark == "0" else mark for mark in reversed(code)]
    return "".join([*digits, *reversed(shown)])


def _scan(xml: bytes, formats: dict[bytes, Show], name: str) -> Shown:
    shown, width, height = {}, 0, 0
    for cell in _FILLED_CELL.finditer(xml):
        letters, row, attributes, formula, value = cell.groups()
        place = int(row) - 1, _column_number(letters) - 1
        height, width = max(height, place[0] + 1), max(width, place[1] + 1)
        is_number = b' t="' not in attributes or b' t="n"' in attributes
        if b' t="e"' in attributes and value:
            shown[place] = value.decode()
        elif formula and not value and is_number:
            shown[place] = "#UNCALCULATED!"
        elif value and is_number:
            for style in formats.keys() & attributes.split():
                shown[place] = formats[style](float(value))
    # A sheet is held as one rectangle, so a single stray cell can take all the memory.
    what = "cells in a sheet, up to its last filled row and column"
    limits.refuse_past(limits.SHEET_CELLS, width * height, what, name)
    return shown


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
