"""The errors that a user can cure. Anything else that is raised is a fault in the product."""

from collections.abc import Mapping
from typing import Any


class PlannerError(Exception):
    """The work cannot go on, and the message says how to proceed. Exit status 1."""


class InputError(PlannerError):
    """A file or a setting is wrong. The message names the place and the cure. Exit status 2."""


class BusyError(PlannerError):
    """Another program is writing the warehouse, so a later try may succeed."""


def complaint(fault: Mapping[str, Any]) -> str:
    """One of pydantic's errors, as a clause to follow the name of the value."""
    return str(fault["msg"]).removeprefix("Value error, ").replace("Input should", "it should")
