"""Readers for files that cover an area, and are sampled where the circuits are."""

import zipfile
from pathlib import Path

from planner.ingest.formats.containers import PACKING_FAULTS, format_of

WEATHER_FORMATS = ("GRIB", "NetCDF")


def is_gridded(kind: str, path: Path) -> bool:
    """Whether the file is a raster, or weather in GRIB or NetCDF, which may be in a zip archive."""
    return grid_format(path) in WEATHER_FORMATS if kind == "weather" else kind == "rasters"


def grid_format(path: Path) -> str | None:
    """The file's format, which for a zip archive of weather grids is that of its largest member."""
    try:
        if (form := format_of(path)) != "zip":
            return form
        with zipfile.ZipFile(path) as archive:
            largest = max(archive.infolist(), key=lambda member: member.file_size)
            form = format_of(zipfile.Path(archive, largest.filename))
        return form if form in WEATHER_FORMATS else None
    except (OSError, ValueError, RuntimeError, *PACKING_FAULTS):
        return None  # The table reader says why.
