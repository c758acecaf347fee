"""CSV and its relatives, read as text with the line number of each record."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats import limits
from planner.ingest.formats.layout import HEADER_SEARCH_ROWS, Layout, choose_columns
from planner.ingest.formats.non_records import NOTE, records_among
from planner.ingest.formats.table import ROW, Table, numbered
from planner.ingest.formats.text import is_unicode, open_text

BATCH_CHARACTERS = 16 * 2**20
_SEPARATORS = ",;\t|"

# A circuit's line as WKT is far longer than the default limit.
csv.field_size_limit(2**31 - 1)


@dataclass(frozen=True)
class _Header:
    cells: list[str]
    separator: str
    first_line: int
    last_line: int


def open_delimited(path: Path, name: str, layout: Layout) -> Table:
    header, above = _find_header(path, name, layout)
    positions = choose_columns(name, header.cells, layout, above[-1] if above else ())
    table: Table = Table(
        name,
        tuple(positions),
        lambda: _batches(path, table, header, positions, layout),
        row_word="line",
        decimal_mark="." if header.separator == "," else None,
        title=" ".join(cell for row in above for cell in row if cell),
    )
    if header.first_line > 1:
        table.remark(f"The header is on line {header.first_line}; the lines above are skipped.")
    if not is_unicode(path):
        table.remark("The file is not UTF-8, and is read as Windows-1252.")
    return table


def _find_header(path: Path, name: str, layout: Layout) -> tuple[_Header, list[list[str]]]:
    """The header, or else the nearest miss; and the rows above it, which may span lines too."""
    with open_text(path) as stream:
        lines = [_rest_of_line(stream, name)[:100_000] for _ in range(HEADER_SEARCH_ROWS)]

    def split(index: int, separator: str) -> _Header:
        reader = csv.reader(lines[index:], delimiter=separator, skipinitialspace=True)
        cells = next(reader)
        return _Header(cells, separator, index + 1, index + reader.line_num)

    splits = [split(index, separator) for index in range(len(lines)) for separator in _SEPARATORS]
    header = splits[layout.find_header([row.cells for row in splits])]
    above = lines[: header.first_line - 1]
    return header, list(csv.reader(above, delimiter=header.separator, skipinitialspace=True))


def _rest_of_line(stream: io.TextIOWrapper, name: str) -> str:
    line = stream.readline(limits.LINE_CHARACTERS + 1)
    limits.refuse_past(limits.LINE_CHARACTERS, len(line), "characters in a line", name)
    return line


def _batches(
    path: Path, table: Table, header: _Header, positions: dict[str, int], layout: Layout
) -> Iterator[pl.DataFrame]:
    with open_text(path) as stream:
        done = len(list(islice(stream, header.last_line)))
        while text := stream.read(BATCH_CHARACTERS) + _rest_of_line(stream, table.name):
            if _is_regular(text, header):
                cells = _split_regular(text, header, done)
                count = len(cells)
            else:
                lines = io.StringIO(text).readlines()
                cells, count = _split_irregular(lines, stream, table, header, done)
            done += count
            yield records_among(
                cells, table, header.cells, header.last_line, positions, layout.key_columns
            )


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
    return numbered(cells, done + 1)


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
