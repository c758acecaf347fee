"""Run the planner as a user does, and measure all of its processes together."""

import resource
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from subprocess import DEVNULL

import psutil

SAMPLE_EVERY_S = 0.05
GIGABYTE = 1e9
# A busy machine must not cut the counted work short.
TIME_LIMIT_S = 3600


@dataclass(frozen=True)
class Usage:
    cpu_s: float
    gigabytes: dict[float, float]
    """The resident memory at each moment that was sampled."""

    def __str__(self) -> str:
        return f"{self.cpu_s:.1f} s | {max(self.gigabytes.values()):.1f} GB"


def measured_run(config: Path, warehouse: Path, *settings: str) -> Usage:
    given = [f"--set={each}" for each in (f"solver.time_limit_s={TIME_LIMIT_S}", *settings)]
    command = [sys.executable, "-m", "planner", "run", config, f"--warehouse={warehouse}", *given]
    before, gigabytes = _children_cpu_s(), {}
    process = psutil.Popen(command, stdout=DEVNULL)
    while process.poll() is None:
        gigabytes[time.time()] = _resident_bytes(process) / GIGABYTE
        time.sleep(SAMPLE_EVERY_S)
    if process.returncode:
        raise SystemExit(f"The run ended with status {process.returncode}.")
    return Usage(_children_cpu_s() - before, gigabytes)


def _resident_bytes(process: psutil.Process) -> int:
    total = 0
    for each in (process, *process.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += each.memory_info().rss
    return total


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
