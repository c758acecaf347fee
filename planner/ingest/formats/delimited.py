"""CSV and its relatives, read as text with the line number of each record."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats import limits
from planner.ingest.formats.containers import open_bytes, open_text
from planner.ingest.formats.layout import HEADER_SEARCH_ROWS, Layout
from planner.ingest.formats.publishers import Format
from planner.ingest.formats.records import NOTE
from planner.ingest.formats.table import ROW, Blank, Table, UndeclaredError, numbered

BATCH_CELLS = 1_000_000
_END = "\uffff"
"""A character that no text holds. It follows the last line, to show a quote that is left open."""

# A circuit's line as WKT is far longer than the default limit.
csv.field_size_limit(limits.LINE_CHARACTERS)


def open_delimited(path: Path, name: str, encoding: str, layout: Layout) -> Table:
    settings = layout.settings
    if layout.kind != "weather":
        _refuse_too_many_lines(path, name)
    lines = partial(_lines, path, name, encoding)
    searched = HEADER_SEARCH_ROWS + (settings.header_row or 0)
    top = [line[:100_000] for line in islice(lines(), searched)]
    starts = range(len(top)) if settings.header_row is None else [max(settings.header_row - 1, 0)]
    choices = [(start, mark) for start in starts for mark in settings.separator or ",;\t|"]
    rows: list[list[str]] = [next(_reader(top[at:], mark, settings), []) for at, mark in choices]
    best = layout.find_header(rows)
    (start, separator), header = choices[best], rows[best]
    records = _reader(top[start:], separator, settings)
    if settings.header_row == 0:
        header = [str(number + 1) for number in range(len(header))]
    else:
        next(records, None)
    done = start + records.line_num
    table: Table = Table(
        name,
        tuple(header),
        lambda: _batches(islice(lines(), done, None), done + 1, separator, table),
        row_word="line",
        decimal_mark="." if separator == "," else None,
        above=list(_reader(top[:start], separator, settings)),
        below=(done + 1, next(records, [])),
        settings=settings,
    )
    if start:
        table.remark(f"The header is on line {start + 1}; the lines above are no records.")
    if not encoding.startswith("utf") and not settings.encoding:
        table.remark("The file is not UTF-8, and is read as Windows-1252.")
    return table


def _refuse_too_many_lines(path: Path, name: str) -> None:
    """Count the lines, which takes a second where reading too many would take minutes."""
    count = -HEADER_SEARCH_ROWS
    with open_bytes(path) as stream:
        while block := stream.read(2**20):
            count += block.count(b"\n")
            limits.refuse_past(limits.RECORDS, count, "records", name)


def _quote(settings: Format) -> str:
    return '"' if settings.quote is None else settings.quote


def _reader(lines: Iterable[str], separator: str, settings: Format) -> Any:
    quote = _quote(settings) or None
    return csv.reader(lines, delimiter=separator, quotechar=quote, skipinitialspace=True)


def _lines(path: Path, name: str, encoding: str) -> Iterator[str]:
    with open_text(path, encoding) as stream:
        while text := stream.read(2**20):
            rest = stream.readline(limits.LINE_CHARACTERS + 1)
            length = len(text.rpartition("\n")[2]) + len(rest)
            limits.refuse_past(limits.LINE_CHARACTERS, length, "characters in a line", name)
            yield from io.StringIO((text + rest).rstrip("\x1a"))


def _batches(
    lines: Iterator[str], number: int, separator: str, table: Table
) -> Iterator[pl.DataFrame]:
    """The cells of the lines, the first of which has this number."""
    width, quote = len(table.columns), _quote(table.settings)
    while block := list(islice(lines, BATCH_CELLS // width + 1)):
        texts = pl.Series(block)
        if separator == " " or (quote and texts.str.contains(quote, literal=True).any()):
            cells, rows = _parsed(block, lines, number, separator, table)
        else:  # Without quotes each line is a record, and Polars splits it several times faster.
            split = texts.str.strip_suffix("\n").str.split(separator)
            cells = split.explode()
            rows = numbered(split.list.len().to_frame("count"), number).with_columns(breaks=0)
        rows = rows.with_columns(start=pl.col("count").cum_sum() - pl.col("count"))
        _check_rows(rows, cells, separator, table, is_ended=block[-1].endswith("\n"))
        places = rows.select(
            pl.when(pl.col("count") > n).then(pl.col("start") + n).alias(str(n))
            for n in range(width)
        )
        yield rows.select(ROW, **{place.name: cells.gather(place) for place in places})
        number += len(block)


def _parsed(
    block: list[str], later: Iterator[str], number: int, separator: str, table: Table
) -> tuple[pl.Series, pl.DataFrame]:
    """All cells of a block of lines, and each record's ROW, `count` of cells and line `breaks`.

    A quoted cell that is open at the block's end draws later lines into the block.
    """

    def lines() -> Iterator[str]:
        yield from block
        for line in later:
            block.append(line)
            yield line
        yield _END

    reader = _reader(lines(), separator, table.settings)
    # One flat list, as a list for each row keeps the garbage collector busy.
    cells: list[str] = []
    counts, starts = [], [0]
    try:
        while reader.line_num < len(block):
            row = next(reader)
            cells += row
            counts.append(len(row))
            starts.append(reader.line_num)
    except csv.Error as error:
        raise _unclosed(f"{table.place(number + starts[-1])} or below") from error
    if reader.line_num > len(block):
        raise _unclosed(table.place(number + starts[-2]))
    firsts = pl.Series(starts) + number
    rows = pl.DataFrame({ROW: firsts[:-1], "count": counts, "breaks": firsts.diff()[1:] - 1})
    return pl.Series(cells, dtype=pl.String), rows


def _unclosed(place: str) -> UndeclaredError:
    return UndeclaredError(
        f"{place}: a quoted cell is not closed properly. If the file is cut off, export it again. "
        "If quotes are plain characters in it, say so.",
        quote=Blank('"" if quotes are plain characters'),
    )


def _check_rows(
    rows: pl.DataFrame, cells: pl.Series, separator: str, table: Table, *, is_ended: bool
) -> None:
    width = len(table.columns)
    odd = rows.filter((pl.col("count") != width) | (pl.col("breaks") > 0))
    texts = cells.to_list() if len(odd) else []
    for number, start, count, breaks in odd[ROW, "start", "count", "breaks"].iter_rows():
        row = texts[start : start + count]
        if not row or re.match(NOTE, row[0].lstrip(" ")):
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
        if not is_ended and number == rows[ROW][-1] and count < width and "".join(row).strip(" "):
            raise InputError(
                f"{table.place(number)}: the file ends after {count} of {width} cells, so it looks "
                "cut off. Export it again, or end the line with a line break if it is whole."
            )
        if 1 < count < width:
            table.remark("Some lines are shorter than the header; their last cells count as empty.")
