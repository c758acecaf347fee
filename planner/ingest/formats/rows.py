"""Cells to values, a batch of rows at a time. An unusable value becomes null and a problem."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce
from itertools import chain
from operator import or_

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats import units
from planner.ingest.formats.conventions import Conventions
from planner.ingest.formats.layout import letters
from planner.ingest.formats.numbers import (
    are_codes,
    parse_numbers,
    without_marks,
    without_placeholders,
)
from planner.ingest.formats.publishers import HEADERS
from planner.ingest.formats.table import (
    ROW,
    Blank,
    Table,
    UndeclaredError,
    as_text,
    column_of,
    matches,
)

PROBLEM = "problem"

# Fewer bad cells than this may be slips even in a very short file.
_FEWEST_TO_REFUSE = 3


@dataclass(frozen=True)
class Batch:
    """Some of a file's records."""

    records: pl.DataFrame
    """The records as the product understands them: ROW, the kind's columns, and PROBLEM."""
    tables: Mapping[str, pl.DataFrame]
    """The records as rows for the tables of the raw schema."""
    sheet: str = ""

    def keyed_tables(self, file: str) -> dict[str, pl.DataFrame]:
        """The tables, with the file, sheet and row that each of their rows came from."""
        keyed = {}
        for name, rows in self.tables.items():
            if ROW in rows.columns:
                rows = rows.with_columns(source_sheet=pl.lit(self.sheet))
                rows = rows.rename({ROW: "source_row"})
            keyed[name] = rows.with_columns(source_file=pl.lit(file))
        return keyed


@dataclass
class _Tally:
    """What was unusable in each column of a whole file."""

    unusable: Counter[str] = field(default_factory=Counter)
    usable: Counter[str] = field(default_factory=Counter)
    first: dict[str, str] = field(default_factory=dict)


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
        return column_of(self._cells, column)

    def rewrite(self, column: str, cells: pl.Series) -> None:
        """Have a column read as these cells from here on."""
        self._cells = self._cells.with_columns(cells.alias(column))

    def text(self, column: str) -> pl.Series:
        return as_text(self.cells(column))

    def label(self, column: str) -> pl.Series:
        """A column's text, without a spreadsheet's errors such as #REF!."""
        texts = self.text(column)
        is_error = matches(texts, r"^#[A-Z/0]+[!?]$")
        self.flag(column, is_error, "is a spreadsheet's error")
        return texts.set(is_error, None)

    def identifier(self, column: str) -> pl.Series:
        """A column's ids, without a spreadsheet's wrapping of zeros or its format of a number."""
        texts = self.label(column).str.replace(r"""^(?:="(.+)"|'(\d+)|(\d+)\.0)$""", "$1$2$3")
        is_grouped = matches(texts, r"^\d{1,3}(,\d{3}){2,}$")
        texts = texts.str.replace_all(",", "").zip_with(is_grouped, texts)
        is_rounded = texts.str.contains(r"^\d[.,]\d+[eE]\+\d+$|^\dE\+\d+$")
        return self.keep(texts, ~is_rounded.fill_null(False), "was rounded by a spreadsheet")

    def number(self, column: str, *, is_count: bool = False) -> pl.Series:
        """Finite numbers, in the column's unit. In a count, 1.234 and 1,234 are thousands."""
        cells, how = self.cells(column), self._conversion(column)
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
            values = units.converted(written, how, typed)
            if how is None and units.unit_of(column) in units.MONEY:
                self._refuse_lost_scale(texts, written, typed)
            if not is_plain and (spans := units.durations(texts)) is not None:
                values = values.fill_null(spans)
        return self.keep(values, values.is_finite(), "is not a number")

    def _refuse_lost_scale(
        self, texts: pl.Series, written: pl.Series, typed: Mapping[units.Conversion, pl.Series]
    ) -> None:
        """Refuse a bare 0.8 among $1.2M and $950k, as it is not 80 cents."""
        if any(scale >= 1000 for scale, _ in typed):
            is_bare = ~reduce(or_, typed.values())
            if len(small := (is_bare & written.is_between(0, 1000, "none")).arg_true()):
                raise InputError(
                    f'{self.table.place(self.numbers[small[0]])}: {texts.name} "{texts[small[0]]}" '
                    "has no scale, though other cells have one such as M or k. Give it its own."
                )

    def reading(self, column: str, *, is_count: bool = False) -> pl.Series:
        """A column's numbers, without the codes for no data."""
        values, target = self.number(column, is_count=is_count), units.unit_of(column)
        scale, offset = self._conversion(column) or units.SAME
        is_weather = self.table.kind == "weather"
        # Money may be any amount, and air may be saturated for an hour.
        is_sure_only = target in units.MONEY or (is_weather and target == "percent")
        written = (values - offset) / scale
        is_code = are_codes(written, is_sure_only=is_sure_only, is_weather=is_weather)
        self.flag(column, is_code, "is a code for no data")
        return values.set(is_code, None)

    def amount(self, column: str, *, is_count: bool = False) -> pl.Series:
        """A column's readings, without those that are negative."""
        values = self.reading(column, is_count=is_count)
        return self.narrow(values, values >= 0, "is negative")

    def _conversion(self, column: str) -> units.Conversion | None:
        stated = self.table.units.get(column)
        return units.conversion(stated, units.unit_of(column)) if stated else None

    def time(self, column: str) -> tuple[pl.Series, pl.Series]:
        """The times as written, and their offsets from UTC, null where no zone is given."""
        found = self._conventions.times(self.cells(column))
        values = found["written"].alias(column)
        return self.keep(values, values.is_not_null(), "is not a date"), found["offset"]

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
        """The values that also pass a further test. Each that fails it is a problem."""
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


def without_cells(problems: pl.Series) -> pl.Series:
    """Problems that quote nothing, as a stray cell of an ignition may hold a name and a phone."""
    return problems.str.replace_all(r' "[^;]*"', "")


def batches_of(table: Table) -> Iterator[Rows]:
    """Each batch of the table; after the last, an error if a column was mostly unusable."""
    conventions, tally = Conventions(table), _Tally()
    batches = table.batches()
    for cells in chain([next(batches, table.empty)], batches):
        _warn_of_lookalikes(table, cells)
        yield Rows(table, cells, conventions, tally)
    refusals = {}
    for column, count in tally.unusable.items():
        total = count + tally.usable[column]
        if count > tally.usable[column] and count >= _FEWEST_TO_REFUSE:
            refusals[table.header(column)] = (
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


def _warn_of_lookalikes(table: Table, cells: pl.DataFrame) -> None:
    """Warn of each filled column that is not read, though headers.toml says that it matters."""
    settings = table.settings
    settled = set(
        map(letters, (*settings.columns.values(), *settings.keep_rows, *settings.skip_rows))
    )
    for wanted, patterns in HEADERS.get(f"resembles_{table.kind}", {}).items():
        choices = wanted.split(" or ")
        for name in table.columns if set(choices).isdisjoint(table.columns) else ():
            fits = any(re.search(each, name[:200].replace("_", " ")) for each in patterns)
            if fits and letters(name) not in settled and as_text(cells[name]).count():
                settled.add(letters(name))
                header = " ".join(table.header(name).split())
                table.warn(
                    f'the column "{header}" looks like {choices[0]}, but is not read as that. '
                    'In `columns`, give it its name, or "" to leave it out.'
                )
