"""`planner read`: print a file as the product understands it."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from planner.cli.arguments import (
    Commands,
    add_overrides,
    warn,
)
from planner.common.errors import InputError
from planner.common.text import inert
from planner.ingest import KINDS
from planner.ingest.grids import is_gridded

if TYPE_CHECKING:
    import polars as pl


def add_parsers(commands: Commands) -> None:
    parser = commands.add_parser(
        "read",
        help="print an input file as the product understands it",
        description="Print an input file as CSV in the product's own columns, one row for each "
        "record. An unusable value is left empty. Remarks go to standard error.",
    )
    parser.add_argument("kind", choices=KINDS, metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("file", type=Path, metavar="FILE", help="a table or a map, as published")
    parser.add_argument("--output", type=Path, metavar="PATH", help="write the CSV here")
    add_overrides(parser, "a key of a declaration, as inputs.sheet=Fires or inputs.units.T=degF")
    parser.add_argument(
        "--config", type=Path, metavar="CONFIG", help="read it as these settings declare it"
    )
    parser.add_argument(
        "--at",
        type=_position,
        action="append",
        metavar="LATITUDE,LONGITUDE",
        help="sample GRIB, NetCDF or a raster here, instead of describing it; may be repeated",
    )
    parser.set_defaults(run=_read)


def _read(arguments: argparse.Namespace) -> None:
    from planner.ingest.files import declaration_of
    from planner.outputs.exports.output import replacing
    from planner.outputs.exports.records import write_csv
    from planner.outputs.guard import protect_inputs
    from planner.settings.config import load_settings, reading_settings

    file, output = arguments.file, arguments.output
    protect_inputs([output], file, arguments.config)
    # A fault may show only at the file's end, and then nothing is to have been written.
    with tempfile.TemporaryFile() as spool:
        settings = reading_settings(arguments.overrides)
        if arguments.config:
            declared = declaration_of(load_settings(arguments.config), arguments.kind, file)
            settings = declared.overlaid(settings)
        remarks = write_csv(arguments.kind, file, spool, settings, _chosen_places(arguments))
        spool.seek(0)
        if output:
            with replacing(output) as draft, draft.open("wb") as stream:
                shutil.copyfileobj(spool, stream)
        elif sys.stdout.isatty():
            sys.stdout.writelines(inert(line.decode()) for line in spool)
        else:
            shutil.copyfileobj(spool, sys.stdout.buffer)
    for remark in remarks:
        warn(f"{file}: {remark}")


def _chosen_places(arguments: argparse.Namespace) -> "pl.DataFrame | None":
    from planner.ingest.grids.reading import places_at

    if not arguments.at:
        return None
    if arguments.file.is_file() and not is_gridded(arguments.kind, arguments.file):
        raise InputError(
            f"--at is for GRIB, NetCDF and rasters. Leave it out for {arguments.file}."
        )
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
