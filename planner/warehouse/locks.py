"""Keeping other writers out of a warehouse."""

import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from planner.common.errors import BusyError


def in_use(path: Path) -> BusyError:
    return BusyError(
        f"Another program has {path} open for writing. Close it there, or open it read-only, "
        "and try again; or give --wait SECONDS."
    )


@contextmanager
def shutting_out_planners(target: Path) -> Iterator[None]:
    """The system drops this lock when its process dies, so none is ever stale."""
    try:
        lock = FileLock(target.with_name(f"{target.name}.lock")).acquire(blocking=False)
    except Timeout:
        raise BusyError(
            f"Another planner command is writing to {target}. Try again when it has finished, "
            "or give --wait SECONDS."
        ) from None
    with lock:
        yield


@contextmanager
def shutting_out_writers(target: Path) -> Iterator[BinaryIO]:
    """Hold the file as a DuckDB viewer does: other viewers may come, and writers may not."""
    with target.open("rb") as original:
        try:
            _lock_as_reader(original)
        except (BlockingIOError, PermissionError):
            raise in_use(target) from None
        yield original


def _lock_as_reader(file: BinaryIO) -> None:
    """With a lock of this descriptor's own: `lockf` would end when the process closes any other."""
    if sys.platform == "linux":
        import fcntl

        whole_file = struct.pack("hhqqi4x", fcntl.F_RDLCK, 0, 0, 0, 0)
        fcntl.fcntl(file, fcntl.F_OFD_SETLK, whole_file)
    elif sys.platform != "win32":
        import fcntl

        # On macOS and the BSDs, this kind and DuckDB's exclude each other.
        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    # On Windows, an open file already keeps DuckDB's writers out.
