"""The Python interface, which the command line calls. Use its names from `planner` itself.

A function's parameters are its command's flags, and its docstring is the command's help. The
parameters that many share are described once, in `planner.cli.parser`. Each function imports its
libraries as it runs, so that help and a rerun with nothing to do wait for none.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from planner.common.errors import InputError, PlannerError
from planner.common.paths import Location, RunName, warehouse_file

if TYPE_CHECKING:
    from planner.settings import Settings

Run = int | RunName
Overrides = Mapping[str, object] | Sequence[str] | None
"""Settings to change: values by `section.key`, or texts as `section.key=value`."""


def configured(
    config: Location, warehouse: Location | None, overrides: Overrides
) -> tuple["Settings", Path]:
    """The settings with their overrides, and the file of their warehouse."""
    from planner.settings.config import load_settings

    return load_settings(Path(config), overrides or {}), warehouse_file(warehouse, config)


def chosen(warehouse: Location, run: Run | None) -> tuple[Path, int | None]:
    """The warehouse's file, and the run's id if one is asked for."""
    file = warehouse_file(warehouse)
    return file, None if run is None else id_of(file, run)


def id_of(warehouse: Path, run: Run) -> int:
    from planner.warehouse.reading import run_named

    return run_named(warehouse, run) if isinstance(run, str) else run


def as_path(location: Location | None) -> Path | None:
    return None if location is None else Path(location)


def as_day(flag: str, day: date | str) -> date:
    try:
        return date.fromisoformat(str(day))
    except ValueError:
        raise InputError(f"{flag} {day!r} is not a day. Give a date, as 2024-07-01.") from None


def check_range(flag: str, number: int, least: int, most: int) -> None:
    if not least <= number <= most:
        raise InputError(f"{flag} is {number}. Give from {least} up to the limit of {most:,}.")


def curable(error: Exception, warehouse: Location) -> PlannerError | None:
    """The error with its cure, if it has one. What the machine refuses can strike anywhere."""
    if isinstance(error, PlannerError):
        return error
    if isinstance(error, MemoryError):
        return PlannerError("The memory ran out. Free some, or plan fewer circuits or periods.")
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return PlannerError(
            f"{place}{error.strerror or error}. Check that the place can be used and has room, "
            "or name another."
        )
    from planner.warehouse.connection import damage

    return damage(error, str(warehouse))
