"""Find the files that the settings name. Light to import, as every run needs it."""

import glob
import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from planner.common.errors import InputError
from planner.ingest import KINDS
from planner.ingest.formats import limits
from planner.settings import Settings

_COMPANIONS = (".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".xml")


@dataclass(frozen=True)
class InputFile:
    kind: str
    name: str
    """The path from the settings' folder, with forward slashes."""
    path: Path
    sha256: str
    size_bytes: int


def find_inputs(settings: Settings, faults: list[str] | None = None) -> list[InputFile]:
    """Every input file, once for each kind however many patterns match it."""
    files = []
    for kind in KINDS:
        paths: dict[Path, Path] = {}
        for pattern in getattr(settings.inputs, kind):
            with collecting(faults):
                paths |= {path.resolve(): path for path in _expand(pattern, kind, settings.folder)}
        for path in sorted(paths.values()):
            with collecting(faults):
                files.append(_describe(kind, path, settings.folder))
    return files


@contextmanager
def collecting(faults: list[str] | None) -> Iterator[None]:
    """Given a list, note bad input in it and go on, so that one pass finds every fault."""
    try:
        yield
    except InputError as fault:
        if faults is None:
            raise
        faults.append(str(fault))


def refuse_oversized(kind: str, path: Path, name: str) -> None:
    if kind != "rasters":
        limit = limits.WEATHER_BYTES if kind == "weather" else limits.FILE_BYTES
        limits.refuse_past(limit, path.stat().st_size, "bytes", name)


def unreadable(name: str, error: OSError) -> InputError:
    return InputError(f"{name} cannot be read: {error.strerror or error}. Check the path.")


def shapefile_companions(path: Path) -> list[Path]:
    """The files beside a .shp that hold its columns, its index and its CRS."""
    if path.suffix.lower() != ".shp":
        return []
    beside = path.parent.glob(f"{glob.escape(path.stem)}.*")
    return sorted(file for file in beside if file.suffix.lower() in _COMPANIONS)


def is_shapefile_companion(path: Path) -> bool:
    return path.suffix.lower() in _COMPANIONS and any(
        path.with_name(path.stem.removesuffix(".shp") + suffix).exists()
        for suffix in (".shp", ".SHP")
    )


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
    paths = [path for path in paths if not is_shapefile_companion(path)]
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
        refuse_oversized(kind, path, name)
        digest, size = hashlib.sha256(), 0
        for file in (path, *shapefile_companions(path)):
            with file.open("rb") as stream:
                hashlib.file_digest(stream, lambda: digest)
                size += stream.tell()
        return InputFile(kind, name, path, digest.hexdigest(), size)
    except OSError as error:
        raise InputError(
            f"{name} cannot be read: {error.strerror}. Check its permissions, and close any "
            "program that holds it."
        ) from error
