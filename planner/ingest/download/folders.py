"""The folder that a fetch fills. Its unfinished files are hidden from the settings' patterns."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from planner.common.errors import InputError, PlannerError
from planner.ingest.download.client import RemoteFile

UNFINISHED = ".downloads"


@contextmanager
def locked(unfinished: Path, cure: str = "") -> Iterator[None]:
    """Make the folder of unfinished files, and keep other fetches out of the one above it."""
    folder = unfinished.parent
    try:
        unfinished.mkdir(parents=True, exist_ok=True)
        with FileLock(unfinished / "lock", timeout=0):
            yield
    except Timeout:
        raise PlannerError(f"Another fetch is writing to {folder}. Wait for it.") from None
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written: {error.strerror or error}. Make room there{cure}."
        ) from error


def bytes_left(files: Iterable[RemoteFile], unfinished: Path) -> int | None:
    """What there is to download of these files, or None if the server does not say."""
    left = 0
    for file in files:
        if file.size_bytes is None:
            return None
        left += file.size_bytes - file.bytes_in(unfinished)
    return left


def not_ours(file: Path) -> InputError:
    return InputError(f"{file} is not as it was fetched. Move it away, and fetch again.")


def not_as_expected(url: str, fault: object) -> PlannerError:
    return PlannerError(
        f"{url} is not the file that was expected: {fault}. It was not kept, and nothing else has "
        "changed. Repeat the command. If the fault stays, the publisher has changed its files: "
        "get the data by hand, and name it under [inputs]."
    )
