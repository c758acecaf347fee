"""Find the files that the settings name. Light to import, as every run needs it."""

import glob
import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from planner.errors import InputError
from planner.settings import Settings
from planner.sources import KINDS


@dataclass(frozen=True)
class InputFile:
    kind: str
    name: str
    """The path from the settings' folder, with forward slashes."""
    path: Path
    sha256: str
    size_bytes: int


def find_inputs(settings: Settings) -> list[InputFile]:
    """Every input file, once for each kind however many patterns match it."""
    files = []
    for kind in KINDS:
        paths = {
            path.resolve(): path
            for pattern in getattr(settings.inputs, kind)
            for path in _expand(pattern, kind, settings.folder)
        }
        files += [_describe(kind, path, settings.folder) for path in sorted(paths.values())]
    return files


def _expand(pattern: str, kind: str, folder: Path) -> list[Path]:
    # Settings written on Windows work elsewhere too.
    portable = os.path.expanduser(pattern.replace("\\", "/"))  # noqa: PTH111
    if (folder / portable).is_file():
        return [folder / portable]
    if (folder / portable).is_dir():
        raise InputError(
            f'inputs.{kind}: "{pattern}" is a folder. Name its files, as '
            f'"{Path(portable, "*.csv").as_posix()}".'
        )
    # Unlike Path.glob, this takes absolute patterns and passes over hidden files.
    names = glob.glob(portable, root_dir=folder, recursive=True)  # noqa: PTH207
    paths = [folder / name for name in sorted(names)]
    # Office keeps a lock file beside each open document.
    paths = [path for path in paths if path.is_file() and not path.name.startswith("~$")]
    if not paths:
        raise InputError(
            f'inputs.{kind}: no file matches "{pattern}". Paths are relative to the settings\' '
            f"folder, {folder.absolute()}."
        )
    return paths


def _describe(kind: str, path: Path, folder: Path) -> InputFile:
    try:
        name = Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # It is on another Windows drive.
        name = path.as_posix()
    try:
        with path.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
            return InputFile(kind, name, path, digest, stream.tell())
    except OSError as error:
        raise InputError(
            f"{name} cannot be read: {error.strerror}. Check its permissions, and close any "
            "program that holds it."
        ) from error
