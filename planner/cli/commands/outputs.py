"""Results for others to read: `report`, `export`, `publish` and `docs`."""

import argparse
from pathlib import Path

from planner.cli.arguments import (
    Commands,
    add_command,
    add_run,
    add_warehouse,
    progress_printer,
    run_id_or_name,
    warn,
)
from planner.common.text import table
from planner.outputs.exports import MAP_FORMATS, TABLE_FORMATS

_FORMATS = (*TABLE_FORMATS, *MAP_FORMATS)


def add_parsers(commands: Commands) -> None:
    parser = add_command(commands, "report", "write a run's report, as one HTML file", _report)
    add_warehouse(parser)
    parser.add_argument(
        "--run",
        dest="run_id",
        type=run_id_or_name,
        metavar="RUN",
        help="the id of a plan, backtest, sweep or study, or adopted; default: the newest plan",
    )
    parser.add_argument(
        "--output", type=Path, metavar="PATH", help="default: report.html beside the warehouse"
    )

    parser = add_command(
        commands, "export", "write a plan for a spreadsheet, a data frame or GIS", _export
    )
    add_run(parser)
    parser.add_argument(
        "--output",
        type=Path,
        required=True,
        metavar="PATH",
        help="a file, such as plan.xlsx or plan.gpkg; or a folder, for a file of each table",
    )
    parser.add_argument("--format", choices=_FORMATS, help="default: the ending of --output")

    parser = add_command(commands, "publish", "copy the reporting views to PostgreSQL", _publish)
    parser.add_argument(
        "url",
        metavar="URL",
        help="postgresql://USER@HOST:PORT/DATABASE; put the password in PGPASSWORD or ~/.pgpass",
    )
    add_warehouse(parser)
    parser.add_argument(
        "--schema", default="reporting", help="the schema on the server; default: reporting"
    )

    parser = add_command(
        commands, "docs", "write dbt's site and Great Expectations' Data Docs", _docs
    )
    add_warehouse(parser)
    parser.add_argument(
        "--output", type=Path, default=Path("site"), metavar="DIR", help="default: site"
    )


def _report(arguments: argparse.Namespace) -> None:
    from planner.questions.files import report

    run_id, output = report(arguments.warehouse, arguments.run_id, arguments.output, warn)
    print(f"The report on run {run_id} is in {output}.")


def _export(arguments: argparse.Namespace) -> None:
    from planner.questions.files import export

    files = export(arguments.warehouse, arguments.run_id, arguments.output, arguments.format, warn)
    print(*files, sep="\n")


def _publish(arguments: argparse.Namespace) -> None:
    from planner.api import publish

    counts = publish(
        arguments.url,
        schema=arguments.schema,
        warehouse=arguments.warehouse,
        progress=progress_printer(),
    )
    rows = [(f"{arguments.schema}.{name}", f"{count:,}") for name, count in counts.items()]
    print("Published:", *table([("table", "rows"), *rows]), sep="\n")


def _docs(arguments: argparse.Namespace) -> None:
    from planner.outputs.docs_site.writing import INDEX, write_sites

    write_sites(arguments.warehouse, arguments.output, progress_printer())
    print(arguments.output / INDEX)
