"""How long work tells the caller what it is doing, and how long it waits for a busy warehouse."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Self, TypeVar

from planner.common.errors import BusyError, InputError

Progress = Callable[[str], None]
Outcome = TypeVar("Outcome")

_STAGES = ("load", "features", "forecast", "calibration", "plan", "publishing")


class Step(str):
    """A message that only says what the work is doing now. Any other is one that must be read."""

    done: float | None
    """The share of the work that is behind it, if that is known."""

    def __new__(cls, text: str, done: float | None = None) -> Self:
        step = super().__new__(cls, text)
        step.done = done
        return step


def stage_step(name: str, text: str) -> Step:
    """The first step of a run's stage. Validation runs beside the others, and has no share."""
    return Step(text, _STAGES.index(name) / len(_STAGES) if name in _STAGES else None)


def silent(message: str) -> None:
    """Progress for a caller who wants none."""


_RETRY_S = 0.25
_PATIENCE: ContextVar[tuple[float, Progress]] = ContextVar("patience", default=(0.0, silent))


@contextmanager
def waiting(seconds: float, progress: Progress = silent) -> Iterator[None]:
    """Within the block, wait this long each time that another program is writing the warehouse."""
    if not seconds >= 0:
        raise InputError(f"The wait is {seconds} seconds. Give 0 or more.")
    token = _PATIENCE.set((seconds, progress))
    try:
        yield
    finally:
        _PATIENCE.reset(token)


def when_free(attempt: Callable[[], Outcome]) -> Outcome:
    """Try again while the warehouse is busy, for as long as `waiting` allows."""
    seconds, progress = _PATIENCE.get()
    deadline = time.monotonic() + seconds
    while True:
        try:
            return attempt()
        except BusyError:
            if time.monotonic() >= deadline:
                raise
        progress(f"The warehouse is busy; waiting up to {seconds:g} s")
        progress = silent
        time.sleep(_RETRY_S)
