"""The errors that a user can cure. Anything else that is raised is a fault in the product."""

from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

_EXTRAS = {
    "hrrr": ("eccodes",),
    "netcdf": ("xarray", "netCDF4"),
    "postgres": ("psycopg",),
    "rasters": ("rasterio",),
}


class PlannerError(Exception):
    """The work cannot go on, and the message says how to proceed. Exit status 1."""


class InputError(PlannerError):
    """A file or a setting is wrong. The message names the place and the cure. Exit status 2."""


class BusyError(PlannerError):
    """Another program is writing the warehouse, so a later try may succeed."""


def complaint(fault: Mapping[str, Any]) -> str:
    """One of pydantic's errors, as a clause to follow the name of the value."""
    return str(fault["msg"]).removeprefix("Value error, ").replace("Input should", "it should")


def require_extra(extra: str, purpose: str) -> None:
    """Refuse `purpose` unless the optional part of the install that it needs is there."""
    if not all(map(find_spec, _EXTRAS[extra])):
        raise InputError(
            f"{purpose} needs the {extra} extra. Install it with: "
            f'pip install "wildfire-planner[{extra}]"'
        )
