"""The positions at which `planner read` samples a gridded file."""

import argparse
from typing import TYPE_CHECKING

from planner.common.errors import InputError
from planner.ingest.grids import is_gridded

if TYPE_CHECKING:
    import polars as pl


def add_positions(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        type=_position,
        action="append",
        metavar="LATITUDE,LONGITUDE",
        help="sample a GRIB file or a raster here, instead of describing it; may be repeated",
    )


def chosen_places(arguments: argparse.Namespace) -> "pl.DataFrame | None":
    from planner.ingest.grids.reading import places_at

    if not arguments.at:
        return None
    if arguments.file.is_file() and not is_gridded(arguments.kind, arguments.file):
        raise InputError(f"--at is for GRIB files and rasters. Leave it out for {arguments.file}.")
    return places_at(arguments.at)


def _position(text: str) -> tuple[float, float]:
    try:
        latitude, longitude = map(float, text.split(","))
        if abs(latitude) <= 90 and abs(longitude) <= 180:
            return latitude, longitude
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"give degrees, latitude first, as 39.76,-121.62, not {text!r}"
    )
