"""Which files are as a command wrote them: an empty file for each, in the user's cache folder."""

import hashlib
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from planner.common.cache import keep

_MOST_KEPT = 1_000


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def remember(output: Path) -> None:
    with suppress(OSError):
        keep(_mark_of(output), b"", _MOST_KEPT)


def is_as_written(path: Path) -> bool:
    with suppress(OSError):
        return _mark_of(path).exists()
    return False


def _mark_of(path: Path) -> Path:
    return user_cache_path("wildfire-planner") / "written" / sha256_of(path)
