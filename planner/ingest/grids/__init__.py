"""Readers for files that cover an area, and are sampled where the circuits are."""

from pathlib import Path


def is_gridded(kind: str, path: Path) -> bool:
    """Whether the file is a raster, or weather in GRIB."""
    if kind != "weather":
        return kind == "rasters"
    try:
        with path.open("rb") as stream:
            start = stream.read(8)
    except OSError:
        return False  # The table reader says why.
    return start[:4] == b"GRIB" and start[7:] in (b"\x01", b"\x02")
