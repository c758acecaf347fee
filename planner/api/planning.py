"""From input files to a plan."""

from collections.abc import Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING

from planner.api import Overrides, as_path, configured
from planner.common.paths import Location
from planner.common.progress import Progress, silent

if TYPE_CHECKING:
    from planner.questions.check import Inspection


def demo(
    folder: Location = "demo",
    *,
    warehouse: Location | None = None,
    overrides: Overrides = None,
    progress: Progress = silent,
) -> int:
    """Write a generated utility's files, and plan it.

    Args:
        folder: where to write them; an earlier demo there is run as it stands
    Returns: the run's id.
    """
    from planner.questions.project import write_demo

    config = write_demo(Path(folder))
    return run(config, warehouse=warehouse, overrides=overrides, progress=progress)


def init(
    folder: Location,
    *,
    source: Location | None = None,
    progress: Progress = silent,
    show: Progress = silent,
) -> Path:
    """Draft a short planner.toml: the input files, and examples of what is yours to decide.

    Args:
        folder: where to write it
        source: the folder of the input files, if they are not in the first
    Returns: the file.
    """
    from planner.questions.project import write_config

    return write_config(Path(folder), as_path(source), progress, show)


def run(
    config: Location,
    *,
    warehouse: Location | None = None,
    overrides: Overrides = None,
    progress: Progress = silent,
) -> int:
    """Plan: from the input files to the result tables.

    Returns: the run's id.
    """
    from planner import pipeline

    return pipeline.run(*configured(config, warehouse, overrides), progress)


def refresh(
    config: Location,
    *,
    warehouse: Location | None = None,
    overrides: Overrides = None,
    progress: Progress = silent,
) -> int:
    """Load the input files, build features and validate.

    Returns: the run's id.
    """
    from planner import pipeline

    return pipeline.refresh(*configured(config, warehouse, overrides), progress)


def dbt(
    config: Location,
    arguments: Sequence[str],
    *,
    warehouse: Location | None = None,
    overrides: Overrides = None,
    progress: Progress = silent,
) -> None:
    """Run any dbt command on the warehouse.

    Args:
        arguments: dbt's own, such as build
    """
    from planner.pipeline.dbt_command import run_dbt

    run_dbt(*configured(config, warehouse, overrides), arguments, progress)


def check(
    config: Location, *, overrides: Overrides = None, progress: Progress = silent
) -> "Inspection":
    """List every problem in the inputs, and change nothing.

    Returns: the `errors` that would stop a run, and all else `in_brief()` or `in_full()`.
    """
    from planner.questions.check import inspect_inputs

    return inspect_inputs(configured(config, None, overrides)[0], progress)


def read(
    kind: str,
    file: Location,
    *,
    output: Location | IO[bytes] | None = None,
    config: Location | None = None,
    overrides: Overrides = None,
    at: Sequence[tuple[float, float] | str] | None = None,
) -> list[str]:
    """Show an input file as the tool understands it.

    That is CSV in the tool's own columns, one row for each record. An unusable value is left
    empty, and remarked on.

    Args:
        kind: circuits, ignitions, weather, census, hftd, outages, rasters, segments or built
        file: a table or a map, as published
        output: write the CSV here
        config: read it as these settings declare it
        overrides: a key of a declaration, as inputs.sheet=Fires or inputs.units.T=degF
        at: sample GRIB, NetCDF or a raster at this latitude and longitude, and do not describe it
    Returns: the remarks.
    """
    from planner.questions.project import read_input

    return read_input(kind, Path(file), output, as_path(config), overrides or {}, at or ())
