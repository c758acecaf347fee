"""Numbers as people write them, with either decimal mark and with thousands separators."""

import polars as pl

_NO_VALUE = r"(?i)^(#?n/?a|n\.a\.|nan|null|none|<na>|\\N|unknown|unk|missing|[-–—.?]+)$"
_SPACING = " '’\u00a0\u2009\u202f"
_FULL_WIDTH = {chr(ord(sign) + 0xFEE0): sign for sign in "0123456789.,+-"}
# Marks beside a number that need no conversion. Voltages have rules of their own.
_MARKS = {"v": "(?i:k?v)", "kv": "(?i:k?v)", "latitude": "°", "longitude": "°"}


def without_marks(texts: pl.Series) -> pl.Series:
    mark = _MARKS.get(texts.name.rpartition("_")[2])
    return texts.str.replace(rf"\s*(?:{mark})$", "") if mark else texts


def without_placeholders(texts: pl.Series) -> pl.Series:
    """Empty the cells that only say, as "N/A" does, that there is no value."""
    return texts.set(texts.str.contains(_NO_VALUE).fill_null(False), None)


def parse_numbers(texts: pl.Series, mark: str) -> pl.Series:
    """The numbers under this decimal mark, and null for whatever is not one."""
    if mark == ".":
        numbers = texts.cast(pl.Float64, strict=False)
    else:
        plain = texts.set(texts.str.contains(".", literal=True).fill_null(False), None)
        numbers = plain.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    rest = (numbers.is_null() & texts.is_not_null()).arg_true()
    return numbers.scatter(rest, _parse_formatted(texts[rest], mark)) if len(rest) else numbers


def _parse_formatted(texts: pl.Series, mark: str) -> pl.Series:
    grouping = f"[{',' if mark == '.' else '.'}{_SPACING}]"
    whole = rf"(?:\d*|[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+)"
    texts = _bare(texts)
    is_number = texts.str.contains(rf"^[+-]?{whole}(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?$")
    digits = texts.str.replace_all(grouping, "").str.replace(mark, ".", literal=True)
    return digits.cast(pl.Float64, strict=False).set(~is_number.fill_null(False), None)


def mark_shown(texts: pl.Series, share: float = 0) -> str | None:
    """The decimal mark under which more of the cells are numbers, if there is one.

    It must lead by more than `share` of the cells that have a point or a comma.
    """
    marked = texts.filter(texts.str.contains("[.,]"))
    # The first cells nearly always decide, and spare a long column the patterns.
    for cells in (marked.head(1000), marked.slice(1000)):
        if cells.is_empty():
            break
        points, commas = (parse_numbers(cells, mark).count() for mark in ".,")
        if abs(points - commas) > share * len(cells):
            return "." if points > commas else ","
    return None


def depends_on_mark(texts: pl.Series) -> pl.Series:
    """Which cells, such as 1,234, are different numbers under the two marks."""
    return parse_numbers(texts, ".").ne_missing(parse_numbers(texts, ","))


def _bare(texts: pl.Series) -> pl.Series:
    """Without a currency sign or a spreadsheet's text marker, and with plain digits and minus."""
    texts = texts.str.replace_many(_FULL_WIDTH).str.replace(r"^(\d[\d.,]*)-$", "-$1")
    texts = texts.str.replace("^[−–]", "-").str.replace(r"^'?(-?)(?:(?:(?:US)?\$|USD)\s*)?", "$1")
    return texts.str.replace(r"^\(\$?([\d.,]+)\)$", "-$1")
