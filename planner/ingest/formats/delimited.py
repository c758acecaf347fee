"""CSV and its relatives, read as text with the line number of each record."""

import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats import limits
from planner.ingest.formats.layout import HEADER_SEARCH_ROWS, Layout
from planner.ingest.formats.non_records import NOTE
from planner.ingest.formats.publishers import Format
from planner.ingest.formats.table import ROW, Blank, Table, UndeclaredError
from planner.ingest.formats.text import open_bytes, open_text

BATCH_CELLS = 1_000_000
_END = "\uffff"
"""No text holds it. It follows the last line, and shows how the file ended."""

# A circuit's line as WKT is far longer than the default limit.
csv.field_size_limit(limits.LINE_CHARACTERS)


def open_delimited(path: Path, name: str, encoding: str, layout: Layout, told: Format) -> Table:
    if layout.kind != "weather":
        _refuse_too_many_lines(path, name)
    lines = partial(_lines, path, name, encoding)
    top = [line[:100_000] for line in islice(lines(), HEADER_SEARCH_ROWS + (told.header_row or 0))]
    starts = range(len(top)) if told.header_row is None else [max(told.header_row - 1, 0)]
    choices = [(start, mark) for start in starts for mark in told.separator or ",;\t|"]
    rows: list[list[str]] = [next(_reader(top[start:], mark, told), []) for start, mark in choices]
    best = layout.find_header(rows)
    (start, separator), header = choices[best], rows[best]
    records = _reader(top[start:], separator, told)
    if told.header_row == 0:
        header = [str(number + 1) for number in range(len(header))]
    else:
        next(records, None)
    done = start + records.line_num
    table: Table = Table(
        name,
        tuple(header),
        lambda: _batches(lines, done, separator, table),
        row_word="line",
        decimal_mark="." if separator == "," else None,
        above=list(_reader(top[:start], separator, told)),
        below=(done + 1, next(records, [])),
        settings=told,
    )
    if start:
        table.remark(f"The header is on line {start + 1}; the lines above are no records.")
    if not encoding.startswith("utf") and not told.encoding:
        table.remark("The file is not UTF-8, and is read as Windows-1252.")
    return table


def _refuse_too_many_lines(path: Path, name: str) -> None:
    """Counting them takes a second, where reading as many records would take minutes."""
    count = -HEADER_SEARCH_ROWS
    with open_bytes(path) as stream:
        while block := stream.read(2**20):
            count += block.count(b"\n")
            limits.refuse_past(limits.RECORDS, count, "records", name)


def _reader(lines: Iterable[str], separator: str, told: Format) -> Any:
    quote = '"' if told.quote is None else told.quote
    return csv.reader(lines, delimiter=separator, quotechar=quote or None, skipinitialspace=True)


def _lines(path: Path, name: str, encoding: str) -> Iterator[str]:
    with open_text(path, encoding) as stream:
        while text := stream.read(2**20):
            rest = stream.readline(limits.LINE_CHARACTERS + 1)
            length = len(text.rpartition("\n")[2]) + len(rest)
            limits.refuse_past(limits.LINE_CHARACTERS, length, "characters in a line", name)
            yield from io.StringIO((text + rest).rstrip("\x1a"))


def _batches(
    lines: Callable[[], Iterator[str]], done: int, separator: str, table: Table
) -> Iterator[pl.DataFrame]:
    width = len(table.columns)
    reader = _reader(chain(islice(lines(), done, None), [_END]), separator, table.settings)
    is_last = False
    while not is_last:
        # One flat list, as a list for each row keeps the garbage collector busy.
        cells: list[str] = []
        first, ends, last_lines = done + reader.line_num + 1, [], []
        try:
            for row in islice(reader, BATCH_CELLS // width + 1):
                cells += row
                ends.append(len(cells))
                last_lines.append(reader.line_num)
        except csv.Error as error:
            raise _unclosed(f"{table.place(first)} or below") from error
        below = pl.col("next").shift(fill_value=first)
        rows = pl.DataFrame({"end": ends, "next": pl.Series(last_lines) + done + 1}).select(
            below.alias(ROW),
            start=pl.col("end").shift(fill_value=0),
            count=pl.col("end") - pl.col("end").shift(fill_value=0),
            breaks=pl.col("next") - below - 1,
        )
        is_last = bool(row) and row[-1].endswith(_END)
        if is_last and row != [_END]:
            raise _unclosed(table.place(rows[ROW][-1]))
        rows = rows.head(len(rows) - is_last)
        is_short = is_last and len(rows) > 0 and 0 < rows["count"][-1] < width
        is_cut = is_short and not deque(lines(), maxlen=1)[0].endswith("\n")
        _check_rows(rows, cells, separator, table, is_cut=is_cut)
        texts, start = pl.Series(cells, dtype=pl.String), pl.col("start")
        places = rows.select(
            pl.when(pl.col("count") > n).then(start + n).alias(str(n)) for n in range(width)
        )
        yield rows.select(ROW, **{place.name: texts.gather(place) for place in places})


def _unclosed(place: str) -> UndeclaredError:
    return UndeclaredError(
        f"{place}: a quoted cell is not closed properly. If the file is cut off, export it again. "
        "If quotes are plain characters in it, say so.",
        quote=Blank('"" if quotes are plain characters'),
    )


def _check_rows(
    rows: pl.DataFrame, cells: list[str], separator: str, table: Table, *, is_cut: bool
) -> None:
    width = len(table.columns)
    odd = rows.filter((pl.col("count") != width) | (pl.col("breaks") > 0))
    for number, start, count, breaks in odd.iter_rows():
        row = cells[start : start + count]
        if not row or re.match(NOTE, row[0]):
            continue
        swallowed = sum(cell.count(separator) for cell in row if "\n" in cell)
        if swallowed == breaks * (width - 1) > 1 and table.settings.quote is None:
            raise UndeclaredError(
                f"{table.place(number)}: a quoted cell is not closed on its line, and takes in "
                "what look like further records.",
                quote=Blank('"" if quotes are plain characters, or \'"\' if the cell spans lines'),
            )
        if any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"{table.place(number)} has {count} cells, but the header has {width}. Put quotes "
                "around any cell that holds the separator."
            )
        if is_cut and number == rows[ROW][-1] and any(row):
            raise InputError(
                f"{table.place(number)}: the file ends after {count} of {width} cells, so it looks "
                "cut off. Export it again, or end the line with a line break if it is whole."
            )
        if 1 < count < width:
            table.remark("Some lines are shorter than the header; their last cells count as empty.")
