"""Totals and subtotals among the records, known by their words and by their sums.

Each sign of a total is worth some points, as is each column in which a row adds up other rows.
No single sign but the plainest words is enough, since a circuit may be called Total Petroleum, or
happen to be as long as two others.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain, islice

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats, Ints
from planner.ingest.formats import units
from planner.ingest.formats.conventions import as_text
from planner.ingest.formats.numbers import mark_shown, parse_numbers
from planner.ingest.formats.table import ROW, Table

KINDS = ("circuits", "segments", "built", "outages", "ignitions", "plans", "forecasts")

_SURE, _DOUBTFUL = 3, 2
_SUM = r"totals?|totale?s|tot|ttl|sums?|summary|average|avg|mean|median|overall|systemwide"
_WHOLE = r"all|system|combined|entire|whole|aggregated?"
_OF_WHAT = (
    r"grand|of|for|per|the|and|above|wide|non|hftd|hfra|tiers?|circuits?|feeders?|segments?|years?"
    r"|(region|division|district|area|outage|event|ignition|fire|mile|customer|row)s?"
    r"|company|utility|service|territory|distribution|overhead|portfolio|program|plan|weighted"
)
_ANY = rf"(({_SUM}|{_WHOLE}|{_OF_WHAT}|tier \d|t\d|\d+ ({_OF_WHAT})|(19|20)\d\d) )*"
_PLAIN = rf"^{_ANY}({_SUM}|({_WHOLE}) ({_OF_WHAT})) {_ANY}$|\b(sub ?totals?|grand totals?) "
_STATISTIC = r"(?i)^(m(ax|in)(imum)?|count|highest|lowest|st(d|andard)?\W*dev(iation)?)\W*$"
_DATES = ("outage_start", "ignition_date")
_LABELS = ("circuit_id", "circuit_name", "segment_id", "hftd_tier", "year", *_DATES)
_PLACES = ("latitude", "longitude", "x", "y", "geometry")
# A total that gives one of these gives its sum. Of a cost or a score it may give the mean.
_ADDITIVE = re.compile(r".*(miles|customers)|customers_out|customer_minutes|ignitions_per_year")
_MOST_ROUNDING = 0.08
# Numbers of fewer steps than this often add up by chance.
_COARSE = 20
_CELLS_SAMPLED = 200


@dataclass(frozen=True)
class _Signs:
    """What each row's labels show, without its numbers."""

    points: Ints
    is_marked: Bools
    """It has some sign, though perhaps also one of a record."""
    is_numbered: Bools
    """Its label has a digit, as an id has."""
    is_bare: Bools
    """It is a circuit whose id is the one word Total."""
    label: pl.Series


def without_totals(table: Table, keys: Collection[str]) -> Table:
    """`keys` are the columns that a record needs."""

    @cache
    def survey() -> tuple[list[int], list[pl.DataFrame] | None]:
        """The totals' rows, and the batches if they are too few to be worth reading again."""
        batches = table.batches()
        first = list(islice(batches, 2))
        found = _totals(table, [_without_shapes(each) for each in chain(first, batches)], keys)
        return found, first if len(first) < 2 else None

    def records() -> Iterator[pl.DataFrame]:
        found, kept = survey()
        return (batch.filter(~pl.col(ROW).is_in(found)) for batch in kept or table.batches())

    return replace(table, batches=records)


def _totals(table: Table, batches: list[pl.DataFrame], keys: Collection[str]) -> list[int]:
    if not sum(map(len, batches)):
        return []
    cells = pl.concat(batches, how="vertical_relaxed").drop(table.settings.constants, strict=False)
    numbers = [n for name in cells.columns if (n := _numbers(cells[name])) is not None]
    others = cells.drop(ROW, *(column.name for column in numbers), *_PLACES, *_DATES, strict=False)
    groups = [
        texts
        for texts in (as_text(column).str.to_lowercase() for column in others)
        if texts.drop_nulls().is_duplicated().any()
    ]
    signs = _signs(cells, table.kind, keys, groups)
    points = signs.points
    if numbers:
        points = _Sums(pl.DataFrame(numbers), groups, signs).points()
    rows, is_total = cells[ROW], points >= _SURE
    table.remark_on_rows("Skipped as a total", rows.filter(is_total))
    is_doubtful = (points == _DOUBTFUL) & signs.label.is_not_null().to_numpy()
    if is_doubtful.any():
        # A cell of a file of ignitions may name a person.
        label = (
            "" if table.kind == "ignitions" else f' ("{signs.label.filter(is_doubtful)[0][:40]}")'
        )
        more = f" So may {is_doubtful.sum() - 1:,} more." if is_doubtful.sum() > 1 else ""
        table.warn(
            f"{table.row_word} {rows.filter(is_doubtful)[0]}{label} is read as a record of "
            f"{table.kind}, but may be a total.{more} If it is one, list it in `skip_rows`."
        )
    return rows.filter(is_total).to_list()


def _without_shapes(batch: pl.DataFrame) -> pl.DataFrame:
    """Only whether a row has a shape counts, and the shapes of a whole file are large."""
    shape = pl.col("^geometry$")
    return batch.with_columns(pl.when(shape.is_not_null()).then(0).name.keep())


def _numbers(cells: pl.Series) -> pl.Series | None:
    """A column's amounts, if it holds some."""
    if cells.name in (ROW, *_LABELS, *_PLACES):
        return None
    if cells.dtype.is_numeric():
        return cells.cast(pl.Float64)

    def parsed(some: pl.Series) -> pl.Series:
        texts = as_text(some)
        if "customer" in texts.name:  # In a count, 1.200 is 1,200.
            texts = texts.str.replace_all(r"[.,](\d{3})\b", "$1")
        if not (plain := texts.cast(pl.Float64, strict=False)).null_count() - texts.null_count():
            return plain
        texts, typed = units.split_cells(texts)
        values = written = parse_numbers(texts, mark_shown(texts) or ".")
        for how, has_it in typed.items():
            values = units.converted(written, how).zip_with(has_it, values)
        return values

    sample = cells.drop_nulls().head(_CELLS_SAMPLED)
    return parsed(cells) if 2 * parsed(sample).count() > len(sample) else None


def _signs(
    cells: pl.DataFrame, kind: str, keys: Collection[str], groups: list[pl.Series]
) -> _Signs:
    def text(name: str) -> pl.Series:
        return (
            as_text(cells[name])
            if name in cells
            else pl.Series([None] * len(cells), dtype=pl.String)
        )

    # A circuit that has an id may have any name.
    labels = {"circuit_id": text("circuit_id").fill_null(text("circuit_name"))}
    labels |= {name: text(name) for name in _LABELS[2:] if name in cells}
    names = pl.concat([pl.Series(dtype=pl.String), *(g.drop_nulls().unique() for g in groups)])
    points, label = np.zeros(len(cells), np.int64), labels["circuit_id"]
    for name, texts in labels.items():
        own = _worded(texts, names)
        if name == "hftd_tier":  # Its total may be a circuit's only row.
            own = np.minimum(own, _DOUBTFUL - 1)
        elif name in keys and kind != "ignitions" and texts.count():
            own = np.maximum(own, _DOUBTFUL * texts.is_null().to_numpy())
            own = own if name in _DATES else np.maximum(own, _is_unlike(texts, groups))
        label = texts.zip_with(pl.Series(own > points), label)
        points = np.maximum(points, own)
    is_unnamed = labels["circuit_id"].is_null().to_numpy() & ~_has(cells, *_DATES)
    if len(unnamed := np.flatnonzero(is_unnamed)):
        for column in cells[unnamed].select(pl.col(pl.String)):
            is_worded = _worded(as_text(column), names) >= _DOUBTFUL
            points[unnamed[is_worded]] = _SURE
    # Max may be a circuit, but not in the rows below a total that end the table.
    is_footer = label.str.contains(_STATISTIC).fill_null(False).to_numpy() | (points >= _SURE)
    points[np.flatnonzero(np.logical_and.accumulate(is_footer[::-1])[::-1])[1:]] = _SURE
    is_record = _has(cells, "geometry", *_DATES)
    if "latitude" in cells:
        degrees = text("latitude").str.replace(",", ".").cast(pl.Float64, strict=False)
        is_record |= degrees.abs().is_between(0, 90, "right").fill_null(False).to_numpy()
    finest = labels.get("segment_id", labels["circuit_id"])
    is_numbered = finest.str.contains(r"\d").fill_null(False).to_numpy()
    is_bare = (label.str.to_lowercase() == "total").fill_null(False).to_numpy() & (
        kind == "circuits"
    )
    return _Signs(points - is_record, points > 0, is_numbered, is_bare, label)


def _has(cells: pl.DataFrame, *names: str) -> Bools:
    """Which rows have a date or a shape in one of the columns."""
    has = np.zeros(len(cells), bool)
    for name in set(names) & set(cells.columns):
        texts = as_text(cells[name])
        is_real = texts.str.contains(r"\d") & ~texts.str.contains("(?i)total")
        has |= is_real.fill_null(False).to_numpy()
    return has


def _worded(texts: pl.Series, names: pl.Series) -> Ints:
    """The points for each label's words. `names` are those of groups, such as regions."""
    points = np.zeros(len(texts), np.int64)
    found = texts.str.contains(f"(?i){_SUM}|{_WHOLE}").arg_true().to_numpy()
    lower = texts[found].str.to_lowercase()
    words = lower.str.replace_all(r"[\W_]+", " ").str.strip_chars() + " "
    rest = lower.str.replace(r"^totals?( for| of)?\W+|\W+totals?\W*$", "")
    is_of_group = (rest != lower) & rest.is_in(names.implode())
    points[found] = np.select(
        [
            (words.str.contains(_PLAIN) | is_of_group).to_numpy(),
            words.str.contains(r" totals? $").to_numpy(),
            words.str.contains(rf"\b({_SUM}|{_WHOLE}) ").to_numpy(),
        ],
        [_SURE, _DOUBTFUL, 1],
    )
    return points


def _is_unlike(texts: pl.Series, groups: list[pl.Series]) -> Bools:
    """Which labels have not the letters and digits that most have, or are a group's name."""
    shapes = texts.str.contains(r"\d").cast(int) + 2 * texts.str.contains(r"\p{L}").cast(int)
    # Subtotals of small groups may be as many as the records, whose ids tend to have digits.
    counts = np.bincount(shapes.drop_nulls(), minlength=4) * [2, 3, 2, 3]
    is_unlike = shapes != int(counts.argmax())
    for group in groups:
        if group.name not in (texts.name, "circuit_name"):
            shared = group.filter(group.is_duplicated()).drop_nulls()
            is_unlike |= texts.str.to_lowercase().is_in(shared.implode())
    return is_unlike.fill_null(False).to_numpy()


class _Sums:
    """Compares each row with the sums of the rows that it could be the total of."""

    def __init__(self, numbers: pl.DataFrame, groups: list[pl.Series], signs: _Signs) -> None:
        values = np.abs(numbers.to_numpy())
        self._is_filled = values < 1e20
        self._values = np.where(self._is_filled, values, 0)
        self._is_additive = np.array([bool(_ADDITIVE.fullmatch(c)) for c in numbers.columns])
        self._last_digit = _last_digit(self._values)
        self._finest_digit = self._last_digit.min(0)
        self._signs = signs
        is_closing = self._closing_rows() & ~signs.is_marked
        self._signs = signs = replace(
            signs, points=signs.points + is_closing, is_marked=signs.is_marked | is_closing
        )
        # A subtotal's own cell may name its group, or be empty, or its label may name the group.
        is_marked, label = pl.Series(signs.is_marked), signs.label.str.to_lowercase()
        self._groups = [
            key.rank("dense").fill_null(0).to_numpy().astype(np.int64)
            for group in (groups if signs.is_marked.any() else ())
            for key in (
                group.fill_null(strategy="forward"),
                group.fill_null(strategy="backward"),
                label.zip_with(is_marked, group),
            )
        ]

    def _closing_rows(self) -> Bools:
        """It is a sign too if the whole table falls into groups that end, or begin, with a sum."""
        is_closing = np.zeros(len(self._values), bool)
        rows = np.flatnonzero(self._signs.points < _SURE)
        largest = self._values[rows].max(0, initial=0)
        for order in (rows, rows[::-1]):
            sums, count, found, telling = np.zeros_like(largest), 0, [], []
            for row in order:
                values = self._values[row]
                slack = np.minimum((count + 1) * self._finest_digit / 2, _MOST_ROUNDING * values)
                is_equal = (np.abs(values - sums) <= slack) | ~self._is_filled[row]
                is_sum = is_equal & (values > 0)
                if is_sum.any() and is_equal[self._is_additive | (count == 1)].all():
                    found.append(row)
                    if count > 1:
                        telling.append(self._coincidences(row, is_sum, is_of_two=True))
                    sums, count = 0 * sums, 0
                elif count > 1 and (sums >= 2 * largest).all():  # No row can be their sum.
                    break
                else:
                    sums, count = sums + values, count + 1
            # The one row that is left may be the grand total.
            is_closing[found] |= count <= 1 and len(telling) > 1 and max(telling) > 0
        return is_closing

    def points(self) -> Ints:
        """A total that is found is no addend, which may show the next one, or the grand total."""
        signs, is_total = self._signs, None
        # A circuit that is called just Total, and is smaller than another, has to add up.
        largest = self._values[signs.points < _SURE].max(0, initial=0)
        is_small = (self._is_filled & (self._values < largest))[:, self._is_additive].any(1)
        shown = signs.points - (signs.is_bare & is_small)
        points = shown.copy()
        while is_total is None or (is_total != (points >= _SURE)).any():
            is_total = points >= _SURE
            for rows, parts, is_whole in self._comparisons(is_total):
                earned = self._earned(rows, parts, is_whole, has_subtotals=is_total.sum() > 1)
                points[rows] = np.maximum(points[rows], shown[rows] + earned)
        return np.asarray(points)

    def _comparisons(self, is_total: Bools) -> Iterator[tuple[Ints, Floats, bool]]:
        """Some rows, the sums of the rows that each may add up, and whether those are all."""
        is_marked = self._signs.is_marked
        marked = np.flatnonzero(is_marked & ~is_total)
        # A marked row may be another total, or a record with an odd name.
        views = [(is_total, np.flatnonzero(~is_total)), (is_total | is_marked, marked)]
        for is_out, rows in views if len(marked) else views[:1]:
            # For each row, 1 if it is an addend; its values; which are not 0; and which are filled.
            parts = np.column_stack([~is_out, self._values, self._values > 0, self._is_filled])
            parts *= ~is_out[:, None]
            yield rows, parts.sum(0) - parts[rows], True
            yield rows, _since_last(parts, is_out)[rows], False
            yield rows, _since_last(parts[::-1], is_out[::-1])[::-1][rows], False
            for key in self._groups if len(marked) else ():
                sums = np.column_stack([np.bincount(key, column) for column in parts.T])
                yield marked, sums[key[marked]] - parts[marked], False

    def _earned(self, rows: Ints, parts: Floats, is_whole: bool, has_subtotals: bool) -> Ints:
        """The points that the rows earn by their numbers."""
        values, is_marked = self._values[rows], self._signs.is_marked[rows]
        count, (sums, addends, filled) = parts[:, 0], np.hsplit(parts[:, 1:], 3)
        rounding = (self._last_digit[rows] + addends * self._finest_digit) / 2
        is_equal = np.abs(values - sums) <= np.minimum(rounding, _MOST_ROUNDING * values) + 1e-9
        # An empty cell among the addends may make up the rest.
        is_open = (filled < count[:, None]) & (values > sums) & (addends > 0)
        is_at_odds = self._is_filled[rows] & ~is_equal & ~is_open
        # Among subtotals, that of a group of one repeats it.
        is_repeat = has_subtotals & is_marked & (count == 1) & ~is_at_odds.any(1)
        is_sum = is_equal & (values > 0) & ((addends > 1) | is_repeat[:, None])
        # Of many scores and covariates, a few add up by chance.
        further = ~self._is_additive
        is_chance = 2 * is_sum[:, further].sum(1) < is_at_odds[:, further].sum(1)
        is_sum[:, further] &= ~is_chance[:, None]
        matches = is_sum.sum(1) * ~is_at_odds[:, self._is_additive].any(1)
        is_grand = is_whole & (count > 2) & (matches > 1)
        for at in np.flatnonzero((matches > 1) & ~is_marked):
            matches[at] = self._coincidences(rows[at], is_sum[at], is_of_two=count[at] <= 2)
        return np.asarray(matches + is_grand)

    def _coincidences(self, row: int, columns: Bools, *, is_of_two: bool) -> int:
        """How many it would take for a row with no sign of a total to add up in these columns."""
        values = self._values[row, columns]
        # 1, 2 and 3 miles with 100, 200 and 300 customers are one coincidence.
        count = len({f"{value:e}".partition("e")[0] for value in values})
        neighbours = self._values.take([row - 1, row + 1], 0, mode="wrap")[:, columns]
        fewest = min(count, *(len(set(ratios)) for ratios in (neighbours / values).round(2)))
        are_coarse = values < _COARSE * self._finest_digit[columns]
        # Columns that are in proportion add up as easily as the coarsest of them.
        is_coarse = are_coarse.any() if fewest == 1 else are_coarse.all()
        if is_of_two:
            return fewest - int(is_coarse or self._signs.is_numbered[row])
        return fewest if is_coarse else count


def _since_last(parts: Floats, is_break: Bools) -> Floats:
    """For each row, the sums of the rows above it, back to the last break."""
    above = np.vstack([np.zeros_like(parts[:1]), parts.cumsum(0)[:-1]])
    is_start = np.concatenate([[True], is_break[:-1]])
    return np.asarray(above - above[np.flatnonzero(is_start)][is_start.cumsum() - 1])


def _last_digit(values: Floats) -> Floats:
    """The place of each value's last digit that is not 0: 0.01 for 0.18, and 100 for 1,200."""
    places = np.full(values.shape, 1e-7)
    for place in 10.0 ** np.arange(-6, 10):
        steps = values / place
        places[(np.abs(steps - steps.round()) < 1e-6) & ((steps > 0.5) | (values == 0))] = place
    return places
