"""Numbers that publishers and file formats write where they have no value."""

import polars as pl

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
# NetCDF fills with 9.97e36 or 1e20, GRIB with 9.999e20, and a GIS with the largest float.
_HUGE = 1e18


def are_codes(written: pl.Series, *, is_sure_only: bool, is_weather: bool) -> pl.Series:
    """Which numbers, in the unit of the file, stand for no data."""
    written = written.round_sig_figs(10) if (written.abs() >= 99).any() else written
    is_code = written.is_in(_ALWAYS) | (written.abs() >= _HUGE)
    suspects = _IF_FAR + _IF_FAR_IN_WEATHER * is_weather
    if not is_sure_only and (is_suspect := written.is_in(suspects)).any():
        others = written.filter(~is_code & ~is_suspect).abs()
        if len(others):
            # 999 is an ordinary count or height, so it must stand out more.
            far = _FAR * (1 + 2 * (written == 999).cast(pl.Int8))
            is_code |= is_suspect & (written.abs() > far * others.top_k(1))
    return is_code.fill_null(False)
