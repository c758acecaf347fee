"""How a command shows its progress on standard error: as a bar on a terminal, or else as a log."""

import sys
import time
from typing import TYPE_CHECKING

from planner.cli.commands import warn
from planner.common.progress import Step
from planner.common.text import inert

if TYPE_CHECKING:
    import rich.progress

_LEAST_ADVANCE = 0.16
"""The share of the work between two lines of a log, which is a little less than a run's stage."""


class Log:
    """A line for each message that must be read, and for a few of the steps."""

    def __init__(self) -> None:
        self._began, self._done = time.monotonic(), -1.0

    def say(self, message: str) -> None:
        if isinstance(message, Step):
            if message.done is None or abs(message.done - self._done) < _LEAST_ADVANCE:
                return
            self._done = message.done
        warn(f"[{time.monotonic() - self._began:5.1f} s] {message}")

    def clear(self) -> None:
        """A log leaves nothing that other output would be drawn over."""


class Bar:
    """One line that each step redraws. Only the messages that must be read stay on the screen."""

    def __init__(self) -> None:
        self._bar: rich.progress.Progress | None = None

    def say(self, message: str) -> None:
        if not isinstance(message, Step):
            self.clear()
            warn(message)
            return
        bar = self._bar = self._bar or _new_bar()
        (task,) = bar.task_ids
        bar.update(task, description=inert(message))
        if message.done is not None:
            # A full bar would stop its clock, and more steps may follow.
            bar.update(task, completed=min(message.done, 0.99), total=1)
        bar.start()

    def clear(self) -> None:
        if self._bar and self._bar.live.is_started:
            self._bar.stop()


def _new_bar() -> "rich.progress.Progress":
    # Imported here, as most commands show no step.
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    bar = Progress(
        BarColumn(20),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(file=sys.stderr),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
        refresh_per_second=4,
    )
    bar.add_task("", total=None)
    return bar
