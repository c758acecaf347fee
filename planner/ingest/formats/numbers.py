"""Numbers as people write them, and the words and codes that stand for no value."""

import polars as pl

from planner.ingest.formats.table import matches

_NO_VALUE = r"(?i)^(#?n/?a|n\.a\.|nan|null|none|<na>|\\N|unknown|unk|missing|[-–—.?]+)$"
_SPACING = " '’\u00a0\u2009\u202f"
_FULL_WIDTH = {chr(ord(sign) + 0xFEE0): sign for sign in "0123456789.,+-"}
# Marks beside a number that need no conversion. Voltages have rules of their own.
_MARKS = {"v": "(?i:k?v)", "kv": "(?i:k?v)", "latitude": "°", "longitude": "°"}

# Numbers that publishers and file formats write where they have no value.
_CENSUS = [-111_111_111.0 * digit for digit in (2, 3, 5, 6, 8, 9)]
_INTEGER_LIMITS = [-32767.0, -32768.0, 1.0 - 2**31, -(2.0**31)]
_NINES = [-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0, -9999999.0]
_ALWAYS = [*_CENSUS, *_INTEGER_LIMITS, *_NINES]
# These could be readings, and are codes only when far beyond the column's other values.
_IF_FAR = [-99.0, -99.9, -99.99, -8888.0, 999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0, 999999.0]
_IF_FAR += [32767.0, 65535.0, 2.0**31 - 1, 2.0**32 - 1]
# Stations and their loggers write these too.
_IF_FAR_IN_WEATHER = [99.9, 99.99, 6999.0, -6999.0, 7999.0, -7999.0]
_FAR = 3
_SMALLEST_CODE = 99
# NetCDF fills with 9.97e36 or 1e20, GRIB with 9.999e20, and a GIS with the largest float.
_HUGE = 1e18


def without_marks(texts: pl.Series) -> pl.Series:
    mark = _MARKS.get(texts.name.rpartition("_")[2])
    return texts.str.replace(rf"\s*(?:{mark})$", "") if mark else texts


def without_placeholders(texts: pl.Series) -> pl.Series:
    """Empty the cells that only say, as "N/A" does, that there is no value."""
    return texts.set(matches(texts, _NO_VALUE), None)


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
    """The texts without a currency sign or a spreadsheet's marker, in plain digits and minus."""
    texts = texts.str.replace_many(_FULL_WIDTH).str.replace(r"^(\d[\d.,]*)-$", "-$1")
    texts = texts.str.replace("^[−–]", "-").str.replace(r"^'?(-?)(?:(?:(?:US)?\$|USD)\s*)?", "$1")
    return texts.str.replace(r"^\(\$?([\d.,]+)\)$", "-$1")


def are_codes(written: pl.Series, *, is_sure_only: bool, is_weather: bool) -> pl.Series:
    """Which numbers, in the unit of the file, stand for no data."""
    is_large = (written.abs() >= _SMALLEST_CODE).fill_null(False)
    if not is_large.any():
        return is_large
    written = written.round_sig_figs(10)
    is_code = written.is_in(_ALWAYS) | (written.abs() >= _HUGE)
    suspects = _IF_FAR + _IF_FAR_IN_WEATHER * is_weather
    if not is_sure_only and (is_suspect := written.is_in(suspects)).any():
        others = written.filter(~is_code & ~is_suspect).abs()
        if len(others):
            # 999 is an ordinary count or height, so it must stand out more.
            far = _FAR * (1 + 2 * (written == 999).cast(pl.Int8))
            is_code |= is_suspect & (written.abs() > far * others.top_k(1))
    return is_code.fill_null(False)
