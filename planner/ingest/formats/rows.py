"""Cells to values, a batch of rows at a time. An unusable value becomes null and a problem."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import time, timedelta
from functools import reduce
from itertools import chain
from operator import or_

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats import units
from planner.ingest.formats.codes import are_codes
from planner.ingest.formats.conventions import Conventions, as_text
from planner.ingest.formats.numbers import (
    mark_shown,
    parse_numbers,
    without_marks,
    without_placeholders,
)
from planner.ingest.formats.table import ROW, Blank, Table, UndeclaredError
from planner.ingest.formats.unread import warn_of_unread
from planner.settings.declaration import time_zone

PROBLEM = "problem"

_RATIOS = re.compile(
    r"^relative_humidity(_min)?_pct$|_effectiveness(_with_fast_trip)?$|_outage_reduction$"
)
# The plan reads such columns, so they may not pass as text.
_AMOUNTS = re.compile(
    r"(?!is_|has_).*(_usd(_per_mile)?|_miles|_effectiveness\w*|_reduction|ignitions_per_year)"
)
# Until this hour in UTC, it is still the day before somewhere in the United States.
_LAST_MIDNIGHT_UTC = time(10)
_MIDNIGHTS_UTC = [4.0, 5.0, 6.0, 7.0, 8.0, 9.0]
# Fewer may be evening events that began on the hour.
_FEWEST_MIDNIGHTS = 3
# Fewer bad cells than this may be slips even in a very short file.
_FEWEST_TO_REFUSE = 3


@dataclass(frozen=True)
class Batch:
    """Some of a file's records."""

    records: pl.DataFrame
    """As the product understands them: ROW, the kind's columns, and PROBLEM."""
    tables: Mapping[str, pl.DataFrame]
    """The same, as rows for the tables of the raw schema."""
    sheet: str = ""

    def keyed_tables(self, file: str) -> dict[str, pl.DataFrame]:
        """The tables, with the file, sheet and row that each of their rows came from."""
        keyed = {}
        for name, rows in self.tables.items():
            if ROW in rows.columns:
                rows = rows.rename({ROW: "source_row"}).with_columns(
                    source_sheet=pl.lit(self.sheet)
                )
            keyed[name] = rows.with_columns(source_file=pl.lit(file))
        return keyed


@dataclass
class _Tally:
    """What was unusable in each column of a whole file."""

    unusable: Counter[str] = field(default_factory=Counter)
    usable: Counter[str] = field(default_factory=Counter)
    first: dict[str, str] = field(default_factory=dict)
    above_one: Counter[str] = field(default_factory=Counter)
    up_to_one: Counter[str] = field(default_factory=Counter)


class Rows:
    """A batch of a table's rows. An absent column reads as all null."""

    def __init__(
        self, table: Table, cells: pl.DataFrame, conventions: Conventions, tally: _Tally
    ) -> None:
        self.table = table
        self.numbers = cells[ROW]
        self.unusable_cells = pl.DataFrame(schema={ROW: self.numbers.dtype, "column_name": str})
        self._cells = cells
        self._conventions = conventions
        self._tally = tally
        self._problems: list[pl.Series] = []

    def cells(self, column: str) -> pl.Series:
        absent = pl.repeat(None, len(self.numbers), dtype=pl.String, eager=True).alias(column)
        return self._cells.get_column(column, default=absent)

    def rewrite(self, column: str, cells: pl.Series) -> None:
        """Have a column read as these cells from here on."""
        self._cells = self._cells.with_columns(cells.alias(column))

    def text(self, column: str) -> pl.Series:
        return as_text(self.cells(column))

    def label(self, column: str) -> pl.Series:
        """Text that is no spreadsheet's error."""
        texts = self.text(column)
        is_error = texts.str.contains(r"^#[A-Z/0]+[!?]$").fill_null(False)
        self.flag(column, is_error, "is a spreadsheet's error")
        return texts.set(is_error, None)

    def identifier(self, column: str) -> pl.Series:
        """Text, without a spreadsheet's wrapping of leading zeros or its format of a number."""
        texts = self.label(column).str.replace(r"""^(?:="(.+)"|'(\d+)|(\d+)\.0)$""", "$1$2$3")
        is_grouped = texts.str.contains(r"^\d{1,3}(,\d{3}){2,}$").fill_null(False)
        texts = texts.str.replace_all(",", "").zip_with(is_grouped, texts)
        is_rounded = texts.str.contains(r"^\d[.,]\d+[eE]\+\d+$|^\dE\+\d+$")
        return self.keep(texts, ~is_rounded.fill_null(False), "was rounded by a spreadsheet")

    def holds_numbers(self, column: str) -> bool | None:
        """Whether at least half of the filled cells are numbers; None if none is filled."""
        cells = self.cells(column)
        if cells.dtype.is_numeric() or cells.dtype == pl.Boolean:
            return True
        texts = as_text(cells.drop_nulls())
        if texts.str.contains(r"^0\d{3,}$").any():  # Such as a ZIP code.
            return False
        if len(texts) and not texts.cast(pl.Float64, strict=False).has_nulls():
            return True
        texts = units.split_cells(without_marks(without_placeholders(texts)))[0].drop_nulls()
        if texts.is_empty():
            return None
        return 2 * parse_numbers(texts, mark_shown(texts) or ".").count() >= len(texts)

    def number(self, column: str, *, is_count: bool = False) -> pl.Series:
        """Finite numbers, in the column's unit. In a count, 1.234 and 1,234 are thousands."""
        cells, stated = self.cells(column), self.table.units.get(column)
        how = units.conversion(stated, units.unit_of(column)) if stated else None
        if cells.dtype == pl.Float32:
            cells = cells.cast(pl.String).cast(pl.Float64)  # So that 0.1 stays 0.1.
        if cells.dtype.is_numeric() or cells.dtype == pl.Boolean:
            values = units.converted(cells.cast(pl.Float64), how)
        else:
            texts = cells if cells.dtype == pl.String else as_text(cells)
            values = texts.cast(pl.Float64, strict=False)
            is_plain = values.null_count() == texts.null_count()
            texts, typed = (texts, {}) if is_plain else units.split_cells(without_marks(texts))
            mark = self._conventions.decimal_mark(texts, self._cells, is_count=is_count)
            written = values if is_plain and mark == "." else parse_numbers(texts, mark)
            values = units.converted(written, how)
            for own, has_it in typed.items():
                values = units.converted(written, own).zip_with(has_it, values)
            if how is None and units.unit_of(column) in units.MONEY:
                self._refuse_lost_scale(texts, written, typed)
            if not is_plain and (spans := units.durations(texts)) is not None:
                values = values.fill_null(spans)
        return self.keep(values, values.is_finite(), "is not a number")

    def _refuse_lost_scale(
        self, texts: pl.Series, written: pl.Series, typed: Mapping[units.Conversion, pl.Series]
    ) -> None:
        """Among $1.2M and $950k, a bare 0.8 is not 80 cents."""
        if any(scale >= 1000 for scale, _ in typed):
            is_bare = ~reduce(or_, typed.values())
            if len(small := (is_bare & written.is_between(0, 1000, "none")).arg_true()):
                raise InputError(
                    f'{self.table.place(self.numbers[small[0]])}: {texts.name} "{texts[small[0]]}" '
                    "has no scale, though other cells have one such as M or k. Give it its own."
                )

    def amount(self, column: str, *, is_count: bool = False) -> pl.Series:
        values = self._without_codes(self.number(column, is_count=is_count))
        return self.narrow(values, values >= 0, "is negative")

    def _without_codes(self, values: pl.Series) -> pl.Series:
        stated, target = self.table.units.get(values.name), units.unit_of(values.name)
        scale, offset = (units.conversion(stated, target) if stated else None) or units.SAME
        is_weather = self.table.kind == "weather"
        # Money may be any amount, and air may be saturated for an hour.
        is_sure_only = target in units.MONEY or (is_weather and target == "percent")
        written = (values - offset) / scale
        is_code = are_codes(written, is_sure_only=is_sure_only, is_weather=is_weather)
        self.flag(values.name, is_code, "is a code for no data")
        return values.set(is_code, None)

    def covariate(self, column: str) -> pl.Series:
        values = self._without_codes(self.number(column))
        is_declared = {column, self.table.headers.get(column)} & set(self.table.settings.units)
        if _RATIOS.search(column) and not is_declared:
            self._tally.above_one[column] += int((values > 1.05).sum())
            self._tally.up_to_one[column] += int(values.is_between(0, 1.05, "right").sum())
        return values

    def time(self, column: str) -> tuple[pl.Series, pl.Series]:
        """The times as written, and their offsets from UTC, null where no zone is given."""
        found = self._conventions.times(self.cells(column))
        values = found["written"].alias(column)
        return self.keep(values, values.is_not_null(), "is not a date"), found["offset"]

    def local_time(self, column: str) -> tuple[pl.Series, pl.Series]:
        """The times in the declared zone, or else as written; and the same in UTC, if known."""
        written, offsets = self.time(column)
        instants = written - offsets.fill_null(timedelta(0))
        is_utc = (offsets == timedelta(0)).fill_null(False)
        clocks, name = written.filter(is_utc).dt.time(), self.table.settings.time_zone
        if (clocks == time(0)).all():  # A GIS keeps a bare date as midnight in UTC.
            offsets = offsets.set(is_utc, None)
        elif (clocks < _LAST_MIDNIGHT_UTC).any() and (name or not _are_midnights(written, is_utc)):
            self._require_local_zone(column)
        if name:
            utc = instants.dt.replace_time_zone("UTC")
            local = [t and t.astimezone(time_zone(name)).replace(tzinfo=None) for t in utc]
            written = pl.Series(column, local, written.dtype).zip_with(
                offsets.is_not_null(), written
            )
        return written, instants

    def _require_local_zone(self, column: str) -> None:
        name, header = self.table.settings.time_zone, self.table.headers.get(column, column)
        fault = f'"{header}" is in UTC, in which an evening in America falls on the next day.'
        if not name:
            raise UndeclaredError(
                f"{self.table.name}: {fault} State the local time zone.",
                time_zone=Blank('the local zone, as "America/Los_Angeles"'),
            )
        if time_zone(name).utcoffset(None) == timedelta(0):
            self.table.warn(
                f'{fault} For local days, declare units = {{"{header}" = "UTC"}}, and the local '
                "zone as time_zone."
            )

    def keep(self, values: pl.Series, is_usable: pl.Series, reason: str) -> pl.Series:
        """The usable values of a column. Any other cell that holds something is a problem."""
        column, is_usable = values.name, is_usable.fill_null(False)
        self._tally.usable[column] += int((is_usable & values.is_not_null()).sum())
        if is_usable.all():
            return values
        suspects = (~is_usable & self.cells(column).is_not_null()).arg_true()
        is_filled = without_placeholders(as_text(self.cells(column)[suspects])).is_not_null()
        self._count(column, suspects.filter(is_filled), reason)
        return values.set(~is_usable, None)

    def narrow(self, values: pl.Series, is_usable: pl.Series, reason: str) -> pl.Series:
        """A further test of values that were kept."""
        fails = ~is_usable.fill_null(True) & values.is_not_null()
        self._tally.usable[values.name] -= int(fails.sum())
        self._count(values.name, fails.arg_true(), reason)
        return values.set(fails, None)

    def flag(self, column: str, is_flagged: pl.Series, reason: str) -> None:
        """Give rows a problem that, however common, is no sign of a misread column."""
        if is_flagged.any():
            self._describe(column, is_flagged.arg_true(), reason)

    def frame(self, *columns: pl.Series) -> pl.DataFrame:
        """The columns between the row numbers and the problems found so far."""
        problems = pl.lit(None, pl.String)
        if self._problems:
            joined = pl.concat_str(self._problems, separator="; ", ignore_nulls=True)
            problems = pl.when(joined != "").then(joined)
        return pl.DataFrame([self.numbers, *columns]).with_columns(problems.alias(PROBLEM))

    def _count(self, column: str, indices: pl.Series, reason: str) -> None:
        if len(indices):
            first = self._describe(column, indices, reason)
            cells = self.numbers[indices].to_frame().with_columns(column_name=pl.lit(column))
            self.unusable_cells = pl.concat([self.unusable_cells, cells])
            self._tally.unusable[column] += len(indices)
            place = f"{self.table.row_word} {self.numbers[indices[0]]}"
            self._tally.first.setdefault(column, f"{place}: {first}")

    def _describe(self, column: str, indices: pl.Series, reason: str) -> str:
        cells = self.cells(column)[indices]
        shown = as_text(cells).str.slice(0, 40).str.replace_all(r"[;\s]+", " ").fill_null("")
        words = f'{column} "' + shown + f'" {reason}'
        problems = pl.repeat(None, len(self.numbers), dtype=pl.String, eager=True)
        problems = problems.scatter(indices, words)
        # A column may be read twice, as for a value that follows from it.
        if not any(problems.equals(known) for known in self._problems):
            self._problems.append(problems)
        return str((without_cells(words) if self.table.kind == "ignitions" else words)[0])


def _are_midnights(times: pl.Series, is_utc: pl.Series) -> bool:
    """Whether all are the midnights of one American zone, as a GIS keeps local dates."""
    days = times.filter(is_utc).unique()
    hours = (days - days.dt.truncate("1d")).dt.total_seconds().unique().sort() / 3600
    is_one_zone = hours.is_in(_MIDNIGHTS_UTC).all() and hours[-1] - hours[0] <= 1
    return is_one_zone and len(days) >= _FEWEST_MIDNIGHTS


def without_cells(problems: pl.Series) -> pl.Series:
    """Problems that quote nothing, as a stray cell of an ignition may hold a name and a phone."""
    return problems.str.replace_all(r' "[^;]*"', "")


def batches_of(table: Table) -> Iterator[Rows]:
    """Each batch of the table; after the last, an error if a column was mostly unusable."""
    conventions, tally = Conventions(table), _Tally()
    batches = table.batches()
    # A file without records still has columns to show.
    empty = pl.DataFrame(schema={ROW: pl.Int64, **dict.fromkeys(table.columns, pl.String)})
    for cells in chain([next(batches, empty)], batches):
        warn_of_unread(table, cells)
        yield Rows(table, cells, conventions, tally)
    refusals = {}
    for column, count in tally.unusable.items():
        total = count + tally.usable[column]
        if count > tally.usable[column] and count >= _FEWEST_TO_REFUSE:
            refusals[table.headers.get(column, column)] = (
                f"{table.name}, {tally.first[column]}, and {count:,} of the column's {total:,} "
                "values are unusable. Check that it holds what its header says, or leave it out. "
                "If it holds codes, say what they stand for in `values`."
            )
        table.remark(
            f"{column}: {count:,} of {total:,} values are unusable, first on {tally.first[column]}."
        )
    if refusals:
        meaning = Blank('what it holds, or "" to leave it out')
        raise UndeclaredError(
            "\n".join(refusals.values()), columns=dict.fromkeys(refusals, meaning)
        )
    for column, above in tally.above_one.items():
        if column.endswith("_pct") and not above and tally.up_to_one[column]:
            fault = f"{table.name}: {column} never passes 1, so it looks like a fraction."
            raise UndeclaredError(fault, units={column: "fraction"})
        if not column.endswith("_pct") and above > tally.up_to_one[column]:
            fault = f"{table.name}: {column} is a share from 0 to 1, but most of it is above 1."
            raise UndeclaredError(fault, units={column: "%"})


class FurtherColumns:
    """Decides what a column holds on the first batch that fills it, and keeps to that."""

    def __init__(self, table: Table, taken: Collection[str], numeric: Collection[str]) -> None:
        self.names = [name for name in table.columns if name not in {*taken, PROBLEM}]
        amounts = filter(_AMOUNTS.fullmatch, self.names)
        self._holds_numbers: dict[str, bool | None] = dict.fromkeys([*numeric, *amounts], True)
        if PROBLEM in table.columns:
            table.remark(f"The column {PROBLEM} is not read, as the product uses that name.")

    def numbers(self, rows: Rows) -> dict[str, pl.Series]:
        for name in self.names:
            if self._holds_numbers.get(name) is None:
                has_answers = _has_answers(rows, name)
                self._holds_numbers[name] = False if has_answers else rows.holds_numbers(name)
        if texts := [name for name in self.names if self._holds_numbers[name] is False]:
            rows.table.remark(
                f"These columns hold text, and are no covariates: {', '.join(texts)}."
            )
        return {name: rows.covariate(name) for name in self.names if self._holds_numbers[name]}


def _has_answers(rows: Rows, name: str) -> bool:
    """A yes-or-no column may mix 1 with "yes", which as a number would be lost."""
    is_text = name.startswith(("is_", "has_")) and rows.cells(name).dtype == pl.String
    return is_text and rows.text(name).str.contains(r"^\p{L}+$").any()
