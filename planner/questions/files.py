"""A stored run as files for others: its report, and its export."""

from contextlib import ExitStack
from pathlib import Path

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.outputs.cautions import borrowed, not_adopted
from planner.outputs.exports import MAP_FORMATS, TABLE_FORMATS
from planner.outputs.guard import protect_inputs
from planner.outputs.written import format_of, replacing
from planner.warehouse.reading import find_plan_run, open_sealed, open_warehouse


def report(
    warehouse: Path, run_id: int | None, output: Path | None, warn: Progress, show: Progress
) -> Path:
    """Write a run's report, and return the file. `warn` is told if another plan is adopted."""
    from planner.outputs.report.page import report_page
    from planner.outputs.report.stored_run import chosen_run

    output = output or warehouse.with_name("report.html")
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--output {output} is not an HTML file. Give a name that ends in .html.")
    protect_inputs([output], warehouse)
    with open_warehouse(warehouse) as connection:
        stored = chosen_run(connection, run_id)
        page = report_page(stored)
        if stored.kind == "plan" and (caution := not_adopted(connection, stored.run_id)):
            warn(caution)
    with replacing(output) as draft:
        draft.write_bytes(page.encode())
    show(f"The report on run {stored.run_id} is in {output}.")
    return output


def export(
    warehouse: Path, run_id: int | None, output: Path, stated: str | None, warn: Progress
) -> list[Path]:
    """Write a plan in the `stated` format, or else in that of its name, and return the files."""
    from planner.outputs.exports.run import export_files

    formats = (*TABLE_FORMATS, *MAP_FORMATS)
    if stated is not None and stated not in formats:
        raise InputError(f"The format {stated!r} is not among {', '.join(formats)}.")
    file_format = format_of(output, stated, formats)
    with open_sealed(warehouse) as connection:
        run_id = find_plan_run(connection, run_id)
        files = export_files(connection, run_id, file_format, output)
        protect_inputs(list(files), warehouse)
        # No file is replaced until all are written.
        with ExitStack() as drafts:
            for path, write in files.items():
                write(drafts.enter_context(replacing(path)))
        for caution in filter(
            None, (not_adopted(connection, run_id), borrowed(connection, run_id))
        ):
            warn(caution)
    return list(files)
