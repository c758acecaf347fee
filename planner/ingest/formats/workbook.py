"""The sheets of a workbook, as text with the row numbers that a spreadsheet shows."""

import re
import zipfile
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import fastexcel
import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats import limits
from planner.ingest.formats.layout import (
    HEADER_SEARCH_ROWS,
    Layout,
    Part,
    WrongTableError,
    choose_columns,
)
from planner.ingest.formats.non_records import records_among
from planner.ingest.formats.table import Table, numbered

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def workbook_sheets(path: Path, name: str, layout: Layout) -> list[Part]:
    if zipfile.is_zipfile(path):
        _refuse_vast_sheets(path, name)
    try:
        # From bytes, as the library would otherwise go by the file's name.
        book = fastexcel.read_excel(path.read_bytes())
        sheets = [
            book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string")
            for sheet in book.sheet_names
        ]
    except fastexcel.FastExcelError as error:
        raise InputError(
            f"{name} is not a workbook that can be read: it may be damaged, or have a password. "
            "Save it again as .xlsx or CSV."
        ) from error
    return [
        Part(
            sheet.name,
            partial(_open_sheet, book, sheet, f'{name}, sheet "{sheet.name}"', layout),
            is_hidden=sheet.visible != "visible",
        )
        for sheet in sheets
    ]


def _open_sheet(
    book: fastexcel.ExcelReader, sheet: fastexcel.ExcelSheet, name: str, layout: Layout
) -> Table:
    texts = sheet.to_polars()
    if texts.is_empty():
        raise WrongTableError(
            f"{name} is empty. Export it again, or take it out of the inputs.", -1
        )
    top = texts.head(HEADER_SEARCH_ROWS).fill_null("").rows()
    index = layout.find_header(top)
    positions = choose_columns(name, top[index], layout, top[index - 1] if index else ())

    @cache
    def records() -> pl.DataFrame:
        numbers = book.load_sheet(sheet.name, header_row=None, skip_rows=0, dtypes="float")
        cells = numbered(_with_all_digits(texts, numbers.to_polars())).slice(index + 1)
        return records_among(cells, table, top[index], index + 1, positions, layout.key_columns)

    def batches() -> Iterator[pl.DataFrame]:
        yield records()

    title = " ".join(cell for row in top[:index] for cell in row if cell)
    table = Table(name, tuple(positions), batches, row_word="row", decimal_mark=".", title=title)
    return table


def _with_all_digits(texts: pl.DataFrame, numbers: pl.DataFrame) -> pl.DataFrame:
    """As text, the library cuts a number to nine decimals."""
    columns = {}
    for index, (text, number) in enumerate(zip(texts, numbers, strict=True)):
        is_cut = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
        columns[str(index)] = number.cast(pl.String).zip_with(is_cut, text)
    return pl.DataFrame(columns)


def _refuse_vast_sheets(path: Path, name: str) -> None:
    """A sheet is held as one rectangle, so a single stray cell can take all the memory."""
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                columns, height = set(), 0
                for cell in _FILLED_CELL.finditer(archive.read(member)):
                    columns.add(cell[1])
                    height = max(height, int(cell[2]))
                width = max(map(_column_number, columns), default=0)
                what = "cells in a sheet, up to its last filled row and column"
                limits.refuse_past(limits.SHEET_CELLS, width * height, what, name)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
