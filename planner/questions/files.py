"""A stored run as files for others: its report, and its export."""

from pathlib import Path

from planner.common.errors import InputError
from planner.outputs.exports import MAP_FORMATS, TABLE_FORMATS
from planner.outputs.exports.output import format_of, replacing
from planner.warehouse.reading import find_plan_run, open_sealed, open_warehouse


def report(warehouse: Path, run_id: int | None, output: Path | None) -> tuple[int, Path]:
    """Returns the run that was reported on, and the file."""
    from planner.outputs.report.page import report_page
    from planner.outputs.report.stored_run import chosen_run

    output = output or warehouse.with_name("report.html")
    # A slip of the hand must not replace an input file.
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--output {output} is not an HTML file. Give a name that ends in .html.")
    with open_warehouse(warehouse) as connection:
        stored = chosen_run(connection, run_id)
        page = report_page(stored)
    with replacing(output) as draft:
        draft.write_bytes(page.encode())
    return stored.run_id, output


def export(warehouse: Path, run_id: int | None, output: Path, stated: str | None) -> list[Path]:
    from planner.outputs.exports.run import export_run

    formats = (*TABLE_FORMATS, *MAP_FORMATS)
    if stated is not None and stated not in formats:
        raise InputError(f"The format {stated!r} is not among {', '.join(formats)}.")
    file_format = format_of(output, stated, formats)
    with open_sealed(warehouse) as connection:
        return export_run(connection, find_plan_run(connection, run_id), file_format, output)
