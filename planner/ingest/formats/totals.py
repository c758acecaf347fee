"""Totals and subtotals among the records, known by their words and by their sums.

Each sign of a total is worth some points, as is each column in which a row adds up other rows.
No single sign but the plainest words is enough, since a circuit may be called Total Petroleum, or
happen to be as long as two others.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache
from itertools import chain, islice

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Ints
from planner.ingest.formats import units
from planner.ingest.formats.numbers import mark_shown, parse_numbers
from planner.ingest.formats.sums import DOUBTFUL, SURE, Signs, Sums
from planner.ingest.formats.table import ROW, Table, as_text, column_of, matches

KINDS = ("circuits", "segments", "built", "outages", "ignitions", "plans", "forecasts")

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
_CELLS_SAMPLED = 200


def without_totals(table: Table, keys: Collection[str]) -> Table:
    """The table without its totals. `keys` are the columns that a record needs."""
    if table.kind not in KINDS:
        return table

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
    is_linked = _is_in_a_tree(cells)
    if is_linked.all():
        return []
    cells = cells.drop("parent_id", strict=False)
    numbers = [n for name in cells.columns if (n := _numbers(cells[name])) is not None]
    others = cells.drop(ROW, *(column.name for column in numbers), *_PLACES, *_DATES, strict=False)
    groups = [
        texts
        for texts in (as_text(column).str.to_lowercase() for column in others)
        if texts.drop_nulls().is_duplicated().any()
    ]
    signs = _signs(cells, table.kind, keys, groups)
    points = Sums(pl.DataFrame(numbers), groups, signs).points() if numbers else signs.points
    points = np.where(is_linked, 0, points)
    rows, is_total = cells[ROW], points >= SURE
    table.remark_on_rows("Skipped as a total", rows.filter(is_total))
    is_doubtful = (points == DOUBTFUL) & signs.label.is_not_null().to_numpy()
    if is_doubtful.any():
        # A cell of a file of ignitions may name a person.
        first = signs.label.filter(is_doubtful)[0][:40]
        label = "" if table.kind == "ignitions" else f' ("{first}")'
        more = f" So may {is_doubtful.sum() - 1:,} more." if is_doubtful.sum() > 1 else ""
        table.warn(
            f"{table.row_word} {rows.filter(is_doubtful)[0]}{label} is read as a record of "
            f"{table.kind}, but may be a total.{more} If it is one, list it in `skip_rows`."
        )
    return rows.filter(is_total).to_list()


def _is_in_a_tree(cells: pl.DataFrame) -> Bools:
    """Which segments have a parent or are one. They are records, whatever their figures."""
    ids, parents = (as_text(column_of(cells, name)) for name in ("segment_id", "parent_id"))
    is_linked = ids.is_not_null() & (parents.is_not_null() | ids.is_in(parents.implode()))
    return is_linked.fill_null(False).to_numpy()


def _without_shapes(batch: pl.DataFrame) -> pl.DataFrame:
    """The batch with only a mark for each shape, as the shapes of a whole file are large."""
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
        return units.converted(parse_numbers(texts, mark_shown(texts) or "."), None, typed)

    sample = cells.drop_nulls().head(_CELLS_SAMPLED)
    return parsed(cells) if 2 * parsed(sample).count() > len(sample) else None


def _signs(cells: pl.DataFrame, kind: str, keys: Collection[str], groups: list[pl.Series]) -> Signs:
    def text(name: str) -> pl.Series:
        return as_text(column_of(cells, name))

    # A circuit that has an id may have any name.
    labels = {"circuit_id": text("circuit_id").fill_null(text("circuit_name"))}
    labels |= {name: text(name) for name in _LABELS[2:] if name in cells}
    names = pl.concat([pl.Series(dtype=pl.String), *(g.drop_nulls().unique() for g in groups)])
    points, label = np.zeros(len(cells), np.int64), labels["circuit_id"]
    for name, texts in labels.items():
        own = _worded(texts, names)
        if name == "hftd_tier":  # Its total may be a circuit's only row.
            own = np.minimum(own, DOUBTFUL - 1)
        elif name in keys and kind != "ignitions" and texts.count():
            own = np.maximum(own, DOUBTFUL * texts.is_null().to_numpy())
            own = own if name in _DATES else np.maximum(own, _is_unlike(texts, groups))
        label = texts.zip_with(pl.Series(own > points), label)
        points = np.maximum(points, own)
    is_unnamed = labels["circuit_id"].is_null().to_numpy() & ~_has(cells, *_DATES)
    if len(unnamed := np.flatnonzero(is_unnamed)):
        for column in cells[unnamed].select(pl.col(pl.String)):
            is_worded = _worded(as_text(column), names) >= DOUBTFUL
            points[unnamed[is_worded]] = SURE
    # Max may be a circuit, but not in the rows below a total that end the table.
    is_footer = matches(label, _STATISTIC).to_numpy() | (points >= SURE)
    points[np.flatnonzero(np.logical_and.accumulate(is_footer[::-1])[::-1])[1:]] = SURE
    is_record = _has(cells, "geometry", *_DATES)
    if "latitude" in cells:
        degrees = text("latitude").str.replace(",", ".").cast(pl.Float64, strict=False)
        is_record |= degrees.abs().is_between(0, 90, "right").fill_null(False).to_numpy()
    finest = labels.get("segment_id", labels["circuit_id"])
    is_numbered = matches(finest, r"\d").to_numpy()
    is_bare = matches(label, "(?i)^total$").to_numpy() & (kind == "circuits")
    return Signs(points - is_record, points > 0, is_numbered, is_bare, label)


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
        [SURE, DOUBTFUL, 1],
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
