"""Writing the file that --output names, all or nothing, and knowing that file again later.

Each file that is written leaves a mark, named by its hash, in the user's cache folder.
"""

import hashlib
import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

from planner.common.cache import keep
from planner.common.errors import InputError

_MOST_KEPT = 1_000


def format_of(output: Path, stated: str | None, formats: Sequence[str]) -> str:
    """The stated format, or else the one that the file's name ends in."""
    ending = output.suffix.lower().removeprefix(".")
    if stated is None and ending not in formats:
        raise InputError(
            f"--output {output} does not tell the format. End its name in one of "
            f"{', '.join(f'.{name}' for name in formats)}, or give --format."
        )
    if stated is not None and ending in formats and ending != stated:
        raise InputError(f"--output {output} does not suit --format {stated}. Change one of them.")
    return stated or ending


@contextmanager
def replacing(output: Path) -> Iterator[Path]:
    """Yield a path to write, which takes the place of `output` unless the block raises.

    Ask `protect_inputs` first, before the work.
    """
    target = Path(os.path.realpath(output))
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"--output {output} is a folder or a device. Name a file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        # Not from tempfile: on Windows, a file made in its folders stays private when moved out.
        draft = target.parent / f".writing-{secrets.token_hex(8)}" / target.name
        draft.parent.mkdir()
        try:
            yield draft
            draft.replace(target)
            with suppress(OSError):
                keep(_mark_of(target), b"", _MOST_KEPT)
        finally:
            shutil.rmtree(draft.parent, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"--output {output} cannot be written: {error.strerror or error}. Name another."
        ) from error


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_as_written(path: Path) -> bool:
    """Whether some command wrote a file with this very content."""
    with suppress(OSError):
        return _mark_of(path).exists()
    return False


def _mark_of(path: Path) -> Path:
    return user_cache_path("wildfire-planner") / "written" / sha256_of(path)
