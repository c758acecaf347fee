"""CSV and its relatives, read as text with the line number of each record."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import polars as pl

from planner.errors import InputError
from planner.sources.asides import NOTE, without_asides
from planner.sources.table import ROW, Layout, Table, choose_columns
from planner.sources.text import is_unicode, open_text

BATCH_CHARACTERS = 16 * 2**20
_SEPARATORS = ",;\t|"
_HEADER_SEARCH_LINES = 100

# A circuit's line as WKT is far longer than the default limit.
csv.field_size_limit(2**31 - 1)


@dataclass(frozen=True)
class _Header:
    cells: list[str]
    separator: str
    first_line: int
    last_line: int


def open_delimited(path: Path, name: str, layout: Layout) -> Table:
    header = _find_header(path, layout)
    positions = choose_columns(name, header.cells, layout)
    table: Table = Table(
        name,
        tuple(positions),
        lambda: _batches(path, table, header, positions),
        row_word="line",
        decimal_mark="." if header.separator == "," else None,
    )
    if header.first_line > 1:
        table.remark(f"The header is on line {header.first_line}; the lines above are skipped.")
    if not is_unicode(path):
        table.remark("The file is not UTF-8, and is read as Windows-1252.")
    return table


def _find_header(path: Path, layout: Layout) -> _Header:
    """The first line with the columns that the layout needs, or else the nearest miss."""
    with open_text(path) as stream:
        lines = [line[:100_000] for line in islice(stream, _HEADER_SEARCH_LINES)]

    def split(index: int, separator: str) -> _Header:
        reader = csv.reader(lines[index:], delimiter=separator, skipinitialspace=True)
        cells = next(reader)
        return _Header(cells, separator, index + 1, index + reader.line_num)

    def merit(header: _Header) -> tuple[int, int, bool]:
        names = layout.name_columns([cell[:100] for cell in header.cells[:1000]])
        known = len(set(names) & set(layout.columns))
        return -len(layout.unmet_needs(names)), known, sum(map(bool, names)) > 1

    misses = []
    for index in range(len(lines)):
        header = max((split(index, separator) for separator in _SEPARATORS), key=merit)
        if not layout.unmet_needs(layout.name_columns(header.cells)):
            return header
        misses.append(header)
    return max(misses, key=merit)


def _batches(
    path: Path, table: Table, header: _Header, positions: dict[str, int]
) -> Iterator[pl.DataFrame]:
    with open_text(path) as stream:
        done = len(list(islice(stream, header.last_line)))
        while text := stream.read(BATCH_CHARACTERS) + stream.readline():
            if _is_regular(text, header):
                cells = _split_regular(text, header, done)
                count = len(cells)
            else:
                lines = io.StringIO(text).readlines()
                cells, count = _split_irregular(lines, stream, table, header, done)
            done += count
            cells = without_asides(_trimmed(cells), table, header.cells, header.last_line)
            _remark_on_unnamed(cells, table, set(positions.values()))
            yield cells.select(ROW, **{name: str(index) for name, index in positions.items()})


def _is_regular(text: str, header: _Header) -> bool:
    """Whether each line is one whole, strictly quoted record, which Polars cannot misread."""
    separator = f"\\x{ord(header.separator):02x}"
    cell = f'(?:"(?:[^"\n]|"")*"|[^"\n{separator}]*)'
    record = f"{cell}(?:{separator}{cell}){{{len(header.cells) - 1}}}"
    lines = f"^(?:{record}\n)*(?:{record})?$"
    return 1 < len(header.cells) <= 200 and pl.Series([text]).str.contains(lines).all()


def _schema(header: _Header) -> pl.Schema:
    return pl.Schema({str(index): pl.String() for index in range(len(header.cells))})


def _split_regular(text: str, header: _Header, done: int) -> pl.DataFrame:
    cells = pl.read_csv(
        text.encode(),
        has_header=False,
        separator=header.separator,
        schema=_schema(header),
    )
    return cells.with_columns(pl.int_range(done + 1, done + 1 + len(cells)).alias(ROW))


def _split_irregular(
    lines: list[str], rest: Iterable[str], table: Table, header: _Header, done: int
) -> tuple[pl.DataFrame, int]:
    """The cells, and how many lines they took: a quoted cell may run on past the batch."""
    width = len(header.cells)
    # Strict quoting finds a quote that is never closed, but must not mind space after one.
    padding = re.compile(f'(?<=") +(?=[{header.separator}]|$)')
    tidy = (padding.sub("", line.rstrip("\x1a")) for line in chain(lines, rest))
    reader = csv.reader(tidy, delimiter=header.separator, skipinitialspace=True, strict=True)
    rows, numbers = [], []
    while reader.line_num < len(lines):
        number = done + reader.line_num + 1
        try:
            cells = next(reader)
        except csv.Error as error:
            raise InputError(
                f"{table.place(number)}: a quoted cell is not closed properly. If the file is cut "
                'off, export it again; otherwise close the quote, and write a quote in it as "".'
            ) from error
        is_unfinished = reader.line_num == len(lines) and not lines[-1].endswith("\n")
        _check_width(cells, width, table.place(number), is_unfinished=is_unfinished)
        if 1 < len(cells) < width:
            table.remark("Some lines are shorter than the header; their last cells count as empty.")
        rows.append(cells[:width] + [""] * (width - len(cells)))
        numbers.append(number)
    frame = pl.DataFrame(rows, schema=_schema(header), orient="row")
    return frame.with_columns(pl.Series(ROW, numbers)), reader.line_num


def _check_width(cells: list[str], width: int, place: str, *, is_unfinished: bool) -> None:
    if cells and re.match(NOTE, cells[0]):
        return
    if any(cell.strip() for cell in cells[width:]):
        raise InputError(
            f"{place} has {len(cells)} cells, but the header has {width}. Put quotes around any "
            "cell that holds the separator."
        )
    if is_unfinished and 0 < len(cells) < width and any(cells):
        raise InputError(
            f"{place}: the file ends after {len(cells)} of {width} cells, so it looks cut off. "
            "Export it again, or end the line with a line break if it is whole."
        )


def _trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    cells = cells.with_columns(pl.exclude(ROW).str.strip_chars())
    return cells.with_columns(pl.when(pl.exclude(ROW) != "").then(pl.exclude(ROW)))


def _remark_on_unnamed(cells: pl.DataFrame, table: Table, named: set[int]) -> None:
    for index in range(cells.width - 1):
        if index not in named and cells[str(index)].count():
            table.remark(f"Column {index + 1} has no name, and is not read.")
