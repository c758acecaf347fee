"""How large an input may be. Each limit is far above real use, and stops a runaway file early."""

from planner.common.errors import InputError

FILE_BYTES = 2 * 10**9
"""The size of a file, and of all that a workbook or an archive unpacks to."""
WEATHER_BYTES = 100 * 10**9
RECORDS = 20_000_000
WEATHER_RECORDS = 2_000_000_000
COLUMNS = 2_000
SHEET_CELLS = 50_000_000
LINE_CHARACTERS = 64 * 10**6
ARCHIVE_MEMBERS = 10_000
PACKING_RATIO = 200
"""How many times a gzipped file may swell, if it unpacks to more than PACKING_CHECKED_BYTES."""
PACKING_CHECKED_BYTES = 50 * 10**6
ENCODING_BYTES = 100 * 10**6
"""How much of a text's start decides its encoding."""
LINE_PIECES = 20_000_000
GRID_VALUES = 100_000_000
"""The values that one file of GRIB or NetCDF gives at the circuits."""
NESTING = 1_000
NAME_CHARACTERS = 200
"""The length of an id or a name, which is repeated in every table of results."""


def most_records(kind: str) -> int:
    return WEATHER_RECORDS if kind == "weather" else RECORDS


def most_bytes(kind: str) -> int:
    return WEATHER_BYTES if kind == "weather" else FILE_BYTES


def refuse_past(limit: int, amount: float, what: str, name: str) -> None:
    if amount > limit:
        raise InputError(
            f"{name} is past the limit of {limit:,} {what}. Check that it is the right file, and "
            "split it or leave out what is not needed."
        )
