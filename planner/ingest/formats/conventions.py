"""How a file writes its numbers and dates, decided by its own cells and never by a guess."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import chain

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats.numbers import depends_on_mark, mark_shown
from planner.ingest.formats.table import ROW, Blank, Table, UndeclaredError, as_text
from planner.ingest.formats.times import depends_on_order, parse_time
from planner.settings.declaration import time_zone

_NEVER_THOUSANDS = ("latitude", "longitude")
_DAY_NUMBER = re.compile(r"\d{5}([.,]\d+)?")
_TIMES_REMEMBERED = 500_000


class Conventions:
    """The decimal mark and date order of each column, found when a cell first depends on them."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._marks: dict[str, str] = {}
        self._is_day_first: dict[str, bool] = {}
        self._times: dict[str, pl.DataFrame] = {}

    def decimal_mark(self, texts: pl.Series, batch: pl.DataFrame, *, is_count: bool) -> str:
        column = texts.name
        if column in self._marks:
            return self._marks[column]
        is_marked = texts.str.contains("[.,]")
        if not is_marked.any():
            return "."
        texts, rows = texts.filter(is_marked), batch[ROW].filter(is_marked)
        if column in _NEVER_THOUSANDS:
            mark = "," if 2 * texts.str.contains(",").sum() > len(texts) else "."
        elif shown := mark_shown(texts, share=0.5):
            mark = shown
        elif len(doubtful := depends_on_mark(texts).arg_true()):
            mark = self._settle_mark(column, texts[doubtful[0]], rows[doubtful[0]], batch, is_count)
        else:
            return mark_shown(texts) or "."
        self._marks[column] = mark
        return mark

    def times(self, cells: pl.Series) -> pl.DataFrame:
        """For each cell, its time as `written` and its `offset` from UTC."""
        # A long file repeats few times, so each is parsed once.
        known = self._times.get(cells.name)
        distinct = cells.drop_nulls().unique()
        if known is None or len(known) > _TIMES_REMEMBERED:
            known = self._parse_times(distinct)
        elif len(new := distinct.filter(~distinct.is_in(known["cell"].implode()))):
            known = pl.concat([known, self._parse_times(new)])
        self._times[cells.name] = known
        return cells.to_frame("cell").join(known, "cell", "left", maintain_order="left")

    def _parse_times(self, cells: pl.Series) -> pl.DataFrame:
        column, texts = cells.name, as_text(cells).fill_null("").to_list()
        if column not in self._is_day_first and any(map(depends_on_order, texts)):
            self._is_day_first[column] = self._find_order(column)
        is_day_first = self._is_day_first.get(column, False)
        times = [parse_time(text, is_day_first=is_day_first) for text in texts]
        if shift := timedelta(days=self._table.day_number_shift):
            times = [
                time + shift if time and _DAY_NUMBER.fullmatch(text) else time
                for time, text in zip(times, texts, strict=True)
            ]
        if zone := self._table.zones.get(column) or self._table.settings.time_zone:
            times = [_zoned(time, text, zone) for time, text in zip(times, texts, strict=True)]
        return cells.to_frame("cell").with_columns(
            written=pl.Series(
                [t and t.replace(tzinfo=None) for t in times], dtype=pl.Datetime("us")
            ),
            offset=pl.Series([t and t.utcoffset() for t in times], dtype=pl.Duration("us")),
        )

    def _settle_mark(
        self, column: str, text: str, row: int, batch: pl.DataFrame, is_count: bool
    ) -> str:
        """The mark for a cell such as 1,234: the one that the file shows, if it shows only one."""
        marks: set[str] = set()
        for frame in chain([batch], self._table.batches()):
            marks = set(filter(None, map(mark_shown, frame.select(pl.col(pl.String)))))
            if marks:
                break
        if len(marks) != 1 and self._table.settings.decimal_mark:
            return self._table.settings.decimal_mark
        if not marks and "." in text and self._table.decimal_mark:
            return self._table.decimal_mark
        if len(marks) == 1:
            return marks.pop()
        if is_count and not marks:
            return "." if "," in text else ","
        raise UndeclaredError(
            f'{self._table.place(row)}: {column} "{text}" may have a decimal mark or a thousands '
            'separator, and the file does not settle which. decimal_mark is "." or ",".',
            decimal_mark=Blank('"." or ","'),
        )

    def _find_order(self, column: str) -> bool:
        """Whether the day comes first, as shown by dates that can be read in only one way."""
        examples: dict[bool | None, tuple[int, str]] = {}
        for row, text in self._distinct(column):
            day_first, month_first = (parse_time(text, is_day_first=way) for way in (True, False))
            if day_first != month_first:
                order = None if day_first and month_first else day_first is not None
                examples.setdefault(order, (row, text))
        if True in examples and False in examples:
            (row, text), (other_row, other) = examples[True], examples[False]
            raise InputError(
                f'{self._table.place(row)}: {column} "{text}" has the day first, but "{other}" on '
                f"{self._table.row_word} {other_row} has the month first. Write dates as "
                "2022-12-31."
            )
        if list(examples) == [None]:
            if order_set := self._table.settings.date_order:
                self._table.remark(f"{column} is read {order_set.replace('_', ' ')}.")
                return order_set == "day_first"
            row, text = examples[None]
            raise UndeclaredError(
                f'{self._table.place(row)}: {column} "{text}" is ambiguous, as no date in the '
                'column shows whether date_order is "month_first" or "day_first".',
                date_order=Blank('"month_first" or "day_first"'),
            )
        if True in examples:
            self._table.remark(f"{column} is read with the day before the month.")
        return True in examples

    def _distinct(self, column: str) -> Iterator[tuple[int, str]]:
        seen: set[str] = set()
        for batch in self._table.batches():
            cells = batch.select(ROW, as_text(batch[column])).drop_nulls()
            for row, text in cells.filter(pl.col(column).is_first_distinct()).iter_rows():
                if text not in seen:
                    seen.add(text)
                    yield row, text


def _zoned(time: datetime | None, text: str, zone: str) -> datetime | None:
    """The time in the zone, unless it has one or is a bare date, which stays a local day."""
    is_open = time and not time.tzinfo and (":" in text or time.hour)
    return time.replace(tzinfo=time_zone(zone)) if time and is_open else time
