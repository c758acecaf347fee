"""Numbers as people write them, with either decimal mark and with thousands separators."""

import polars as pl

_NO_VALUE = r"(?i)^(#?n/?a|n\.a\.|nan|null|none|<na>|\\N|unknown|unk|missing|[-–—.?]+)$"
_SPACING = " '’\u00a0\u2009\u202f"


def without_placeholders(texts: pl.Series) -> pl.Series:
    """Empty the cells that only say, as "N/A" does, that there is no value."""
    return texts.set(texts.str.contains(_NO_VALUE).fill_null(False), None)


def parse_numbers(texts: pl.Series, mark: str) -> pl.Series:
    """The numbers under this decimal mark, and null for whatever is not one."""
    if mark == ".":
        plain = texts.cast(pl.Float64, strict=False)
        if plain.null_count() == texts.null_count():
            return plain
    grouping = f"[{',' if mark == '.' else '.'}{_SPACING}]"
    whole = rf"(?:\d*|[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+)"
    texts = _bare(texts)
    is_number = texts.str.contains(rf"^[+-]?{whole}(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?$")
    digits = texts.str.replace_all(grouping, "").str.replace(mark, ".", literal=True)
    return digits.cast(pl.Float64, strict=False).set(~is_number.fill_null(False), None)


def mark_shown(texts: pl.Series) -> str | None:
    """The decimal mark under which more of the cells are numbers, if there is one."""
    marked = texts.filter(texts.str.contains("[.,]"))
    points, commas = (parse_numbers(marked, mark).count() for mark in ".,")
    if points == commas:
        return None
    return "." if points > commas else ","


def depends_on_mark(texts: pl.Series) -> pl.Series:
    """Which cells, such as 1,234, are different numbers under the two marks."""
    return parse_numbers(texts, ".").ne_missing(parse_numbers(texts, ","))


def _bare(texts: pl.Series) -> pl.Series:
    """Without a currency sign or a spreadsheet's text marker, and with a plain minus."""
    texts = texts.str.replace("^[−–]", "-").str.replace(r"^'?(-?)(?:\$\s*)?", "$1")
    return texts.str.replace(r"^\(\$?([\d.,]+)\)$", "-$1")
