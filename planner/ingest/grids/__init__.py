"""Readers for files that cover an area, and are sampled where the circuits are."""

import re
import zipfile
import zlib
from pathlib import Path

# What the weather service puts before each message: a count of bytes, and a bulletin's heading.
HEADINGS = rb"(?:[\0\1\3\s]|\*{4}\d{10}\*{4}|[A-Z]{4}\d\d [A-Z]{4} \d{6}(?: [A-Z]{3})?|\d{3} ?\r)*+"
GRIB, NETCDF = HEADINGS + rb"GRIB(?s:...)[\x01\x02]", rb"CDF[\x01\x02\x05]|\x89HDF"
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)
_START_BYTES = 256


def is_gridded(kind: str, path: Path) -> bool:
    """Whether the file is a raster, or weather in GRIB or NetCDF, which may be in a zip archive."""
    if kind != "weather":
        return kind == "rasters"
    return starts_as(GRIB, path) or starts_as(NETCDF, path) or _holds_grids(path)


def starts_as(signature: bytes, path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return bool(re.match(signature, stream.read(_START_BYTES)))
    except OSError:
        return False  # The table reader says why.


def _holds_grids(path: Path) -> bool:
    """Whether the file is an archive whose largest member is a grid."""
    try:
        with zipfile.ZipFile(path) as archive:
            largest = max(archive.infolist(), key=lambda member: member.file_size)
            with archive.open(largest) as stream:
                return bool(re.match(GRIB + b"|" + NETCDF, stream.read(_START_BYTES)))
    except (OSError, ValueError, *ZIP_FAULTS):
        return False  # The table reader says why.
