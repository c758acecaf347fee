"""Readers for files that cover an area, and are sampled where the circuits are."""

import re
from pathlib import Path

GRIB, NETCDF = rb"(?s)GRIB...[\x01\x02]", rb"CDF[\x01\x02\x05]|\x89HDF"


def is_gridded(kind: str, path: Path) -> bool:
    """Whether the file is a raster, or weather in GRIB or NetCDF."""
    if kind != "weather":
        return kind == "rasters"
    return starts_as(GRIB, path) or starts_as(NETCDF, path)


def starts_as(signature: bytes, path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return bool(re.match(signature, stream.read(8)))
    except OSError:
        return False  # The table reader says why.
