"""The words that stand for a plan wherever a run's id is asked for."""

from typing import Literal, get_args

RunName = Literal["adopted", "latest"]
RUN_NAMES: tuple[RunName, ...] = get_args(RunName)
