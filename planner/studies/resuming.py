"""Running a study's tasks, and keeping each finished one so that it need never run again."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from planner.common.cluster import Cluster, run_tasks
from planner.common.errors import PlannerError
from planner.common.fingerprints import fingerprint, product_fingerprint
from planner.common.progress import Progress, silent

Argument = TypeVar("Argument")
Frames = dict[str, pl.DataFrame]


@dataclass(frozen=True)
class Finished:
    """The rows that a task made, by table."""

    frames: Frames
    is_repeatable: bool = True
    """False if the clock had a say in the result, which is then not kept."""


@dataclass(frozen=True)
class Runner:
    """Where a study's tasks run, and where the finished ones are kept."""

    cluster: Cluster
    folder: Path
    """The folder with a zip of Parquet files for each finished task."""
    progress: Progress = silent
    data_fingerprint: str = ""

    def run(
        self, task: Callable[[Argument], Finished], arguments: Sequence[Argument], shared: Any
    ) -> list[Frames]:
        """Each argument's frames, in the order given.

        A result must follow from the product, the data, `shared` and the argument's `repr`.
        """
        common = fingerprint(product_fingerprint(), self.data_fingerprint, shared)
        paths = [self.folder / f"{fingerprint(common, repr(each))}.zip" for each in arguments]
        distinct = dict(zip(paths, arguments, strict=True))
        done = {path: frames for path in distinct if (frames := _read(path)) is not None}
        if done:
            self.progress(f"Reusing {len(done):,} of {len(distinct):,} tasks from {self.folder}")
        pending = {path: argument for path, argument in distinct.items() if path not in done}
        for path, finished in run_tasks(task, pending, self.cluster, self.progress):
            done[path] = finished.frames
            if finished.is_repeatable:
                _write(path, finished.frames)
            else:
                self.progress("  A task met solver.time_limit_s, so its result may not repeat")
        return [done[path] for path in paths]


def _read(path: Path) -> Frames | None:
    """A finished task's rows. None if its file is missing, or fails the zip's checksums."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            return {Path(name).stem: pl.read_parquet(archive.read(name)) for name in names}
    except (OSError, zipfile.BadZipFile, pl.exceptions.PolarsError):
        return None


def _write(path: Path, frames: Frames) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with (
            tempfile.NamedTemporaryFile(dir=path.parent, suffix=".part", delete=False) as file,
            zipfile.ZipFile(file, "w") as archive,
        ):
            for name, frame in frames.items():
                frame.write_parquet(content := io.BytesIO())
                archive.writestr(f"{name}.parquet", content.getvalue())
        Path(file.name).replace(path)
    except OSError as error:
        raise PlannerError(
            f"A finished task could not be kept in {path.parent}: {error.strerror}. Make that "
            "folder writable or free some space, and run the command again."
        ) from error
