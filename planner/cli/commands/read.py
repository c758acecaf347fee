"""`planner read`: print a file as the product understands it."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from planner.cli.arguments import Commands, add_overrides
from planner.cli.positions import add_positions, chosen_places
from planner.ingest import KINDS


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "read",
        help="print an input file as the product understands it",
        description="Print an input file as CSV in the product's own columns, one row for each "
        "record. An unusable value is left empty. Remarks go to standard error.",
    )
    parser.add_argument("kind", choices=KINDS, metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("file", type=Path, metavar="FILE", help="a table or a map, as published")
    parser.add_argument("--output", type=Path, metavar="PATH", help="write the CSV here")
    add_overrides(parser, "one of inputs.columns, date_order, decimal_mark or crs")
    add_positions(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.outputs.exports.output import refuse_to_replace_source, replacing
    from planner.outputs.exports.records import write_csv
    from planner.settings.config import reading_settings

    file, output = arguments.file, arguments.output
    if output:
        refuse_to_replace_source(output, file)
    # A fault may show only at the file's end, and then nothing is to have been written.
    with tempfile.TemporaryFile() as spool:
        settings = reading_settings(arguments.overrides)
        remarks = write_csv(arguments.kind, file, spool, settings, chosen_places(arguments))
        spool.seek(0)
        if output is None:
            shutil.copyfileobj(spool, sys.stdout.buffer)
        else:
            with replacing(output) as draft, draft.open("wb") as stream:
                shutil.copyfileobj(spool, stream)
    for remark in remarks:
        print(f"{file}: {remark}", file=sys.stderr)
