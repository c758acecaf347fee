"""Units in headers and cells, and their conversion to the unit that ends a column's name."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import polars as pl

from planner.ingest.formats import money
from planner.ingest.formats.publishers import HEADERS

Conversion = tuple[float, float]
"""The scale and the offset that take a number from one unit to another."""
SAME = (1.0, 0.0)
SHARE = "dimensionless"
MONEY = (money.DOLLARS, money.PER_MILE)

_SPELLINGS = {word: unit for unit, words in HEADERS["units"].items() for word in words}
_TARGETS = {f"_{word}": unit for unit, words in HEADERS["endings"].items() for word in words}
_IN_BRACKETS = re.compile(r"(.*\S)\s*[(\[]\s*(?:in )?([^()\[\]]+?)\s*[)\]]\s*", re.DOTALL)
# A bare "m" is not among them, as a shapefile cuts "_miles" to it.
_AS_ENDING = re.compile(
    r"(?is)(.*[^\s_])[\s_]+(°?[cfk]|deg_?[cf]|mph|km[/_]?h|kph|kts?|knots|m[/_]?s|mps|in|inches"
    r"|[mk]m|mi|miles|ft|feet|%|pct|percent|[hk]?pa|mb|inhg|hours|hrs|minutes)\s*"
)
_IN_CELL = r"^(.*[\d.)])\s*([^\d\s.,)'-][^\d]*)$"
_MOST_UNITS_IN_A_COLUMN = 20


def unit_of(column: str) -> str | None:
    """The unit in which the product holds the column."""
    ends = (unit for end, unit in _TARGETS.items() if f"_{column}".endswith(end))
    return next(ends, None) if "_" in column else None


def split_unit(header: str) -> tuple[str, str | None]:
    """A header's words, and what may be its unit."""
    found = _IN_BRACKETS.fullmatch(header[:200]) or _AS_ENDING.fullmatch(header[:200])
    return (found[1], found[2]) if found else (header, None)


@lru_cache(maxsize=1024)
def conversion(written: str, target: str | None) -> Conversion | None:
    """The conversion from a written unit, where "0.1 mm" is tenths; None if there is none."""
    factor, unit = re.findall(r"(?s)^\s*(?:(\d*\.?\d+) +(?=\D))?(.*?)\s*$", written)[0]
    # Dollars with a scale are converted even in a column whose name has no unit.
    if target in MONEY or (target is None and re.search(r"(?i)\$|usd|dollar", written)):
        whole = money.read_money(written)
        said, size = (money.read_money(unit), float(factor or 1)) if whole.words else (whole, 1.0)
        scale = None if said.words else said.factor(target) if target else said.scale
        is_unit = said.has_currency or said.scale != 1 or said.miles
        return (size * scale, 0.0) if scale and is_unit else None
    unit = _SPELLINGS.get(unit.lower(), unit)
    if target is None or not re.fullmatch(r"\D{1,30}(\d(?![*^])\D{0,9}){0,2}", unit):
        return None
    # Pint writes names in lower case, and m s-1 as m s**-1.
    unit = re.sub(r"\b[A-Za-z]{4,}\b", lambda word: word[0].lower(), unit)
    unit = re.sub(r"(?<=[a-z])(-?\d)", r"**\1", unit)
    try:
        if unit == target:
            return float(factor or 1), 0.0
        zero, one = (_registry().Quantity(x, unit).m_as(target) for x in (0, float(factor or 1)))
    except Exception:  # Pint's parser raises errors of many kinds for text that is no unit.
        return None
    return float(f"{one - zero:.12g}"), zero


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def converted(
    written: pl.Series, how: Conversion | None, typed: Mapping[Conversion, pl.Series] | None = None
) -> pl.Series:
    """Numbers in the column's unit. A unit that is `typed` in a cell outranks the column's."""
    # Further decimals are only the noise of converting.
    values = (written * how[0] + how[1]).round(9) if how and how != SAME else written
    for own, has_it in (typed or {}).items():
        values = converted(written, own).zip_with(has_it, values)
    return values


def split_cells(texts: pl.Series) -> tuple[pl.Series, dict[Conversion, pl.Series]]:
    """The cells without the units typed in them, and which cells need each conversion."""
    target = unit_of(texts.name)
    found: dict[tuple[float, float], pl.Series] = {}
    units = texts.str.extract(_IN_CELL, 2)
    for unit in units.drop_nulls().unique(maintain_order=True).head(_MOST_UNITS_IN_A_COLUMN):
        has_it = (units == unit).fill_null(False)
        is_money = texts.filter(has_it).str.contains("$", literal=True).all()
        how = conversion(f"${unit}" if is_money else unit, target)
        if how := how or ((0.01, 0.0) if unit == "%" and not target else None):
            found[how] = has_it | found.get(how, has_it)
            texts = texts.str.extract(_IN_CELL, 1).zip_with(has_it, texts)
    return texts, found


def durations(texts: pl.Series) -> pl.Series | None:
    """The hours or minutes in cells such as 26:00:00. In a column of hours, 26:00 will do."""
    if (unit := unit_of(texts.name)) not in ("hour", "minute"):
        return None
    pattern = r"^(\d+):([0-5]\d)(?::([0-5]\d))" + ("?$" if unit == "hour" else "$")
    hours, minutes, seconds = (texts.str.extract(pattern, n).cast(pl.Float64) for n in (1, 2, 3))
    return (60 * hours + minutes + seconds.fill_null(0) / 60) / (60 if unit == "hour" else 1)
