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
from planner.settings.declaration import Declaration

_COMPANIONS = (".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".xml")


@dataclass(frozen=True)
class InputFile:
    kind: str
    name: str
    """The path from the settings' folder, with forward slashes."""
    path: Path
    sha256: str
    size_bytes: int
    declaration: Declaration


def find_inputs(settings: Settings, faults: list[str] | None = None) -> list[InputFile]:
    """Every input file, once for each kind however many patterns match it."""
    files, declared = [], _declared_paths(settings)
    for kind in KINDS:
        paths: dict[Path, Path] = {}
        for pattern in getattr(settings.inputs, kind):
            with collecting(faults):
                paths |= {path.resolve(): path for path in expand(pattern, kind, settings.folder)}
        for path in sorted(paths.values()):
            with collecting(faults):
                files.append(_describe(kind, path, settings, declared))
    return files


def declaration_of(
    settings: Settings, kind: str, path: Path, declared: list[set[Path]] | None = None
) -> Declaration:
    """A file's declaration: the keys of [inputs], under each [[inputs.files]] table for it."""
    tables = zip(settings.inputs.files, declared or _declared_paths(settings), strict=True)
    own = [each for each, paths in tables if path.resolve() in paths and each.kind in (None, kind)]
    return Declaration().overlaid(settings.inputs, *own)


def _declared_paths(settings: Settings) -> list[set[Path]]:
    if unknown := {each.kind for each in settings.inputs.files} - {None, *KINDS}:
        raise InputError(f'inputs.files: kind "{unknown.pop()}" is none of {", ".join(KINDS)}.')
    found = (expand(each.path, "files", settings.folder) for each in settings.inputs.files)
    return [{path.resolve() for path in paths} for paths in found]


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
        limits.refuse_past(limits.most_bytes(kind), path.stat().st_size, "bytes", name)


def unreadable(name: str, error: OSError) -> InputError:
    return InputError(f"{name} cannot be read: {error.strerror or error}. Check the path.")


def shapefile_companions(path: Path) -> list[Path]:
    """The files beside a .shp that hold its columns, its index and its CRS."""
    if path.suffix.lower() != ".shp":
        return []
    beside = path.parent.glob(f"{glob.escape(path.stem)}.*")
    return sorted(file for file in beside if file.suffix.lower() in _COMPANIONS)


def is_geodatabase(path: Path) -> bool:
    return path.suffix.lower() == ".gdb" and path.is_dir()


def is_shapefile_companion(path: Path) -> bool:
    return path.suffix.lower() in _COMPANIONS and any(
        path.with_name(path.stem.removesuffix(".shp") + suffix).exists()
        for suffix in (".shp", ".SHP")
    )


def is_input(path: Path) -> bool:
    """Whether the path is a file of its own: no part of a map, and no lock file of Office."""
    is_part = is_shapefile_companion(path) or is_geodatabase(path.parent)
    return (path.is_file() or is_geodatabase(path)) and not (is_part or path.name.startswith("~$"))


def expand(pattern: str, kind: str, folder: Path) -> list[Path]:
    # Settings written on Windows work elsewhere too.
    portable = os.path.expanduser(pattern.replace("\\", "/"))  # noqa: PTH111
    if (folder / portable).is_file() or is_geodatabase(folder / portable):
        return [folder / portable]
    if (folder / portable).is_dir():
        raise InputError(
            f'inputs.{kind}: "{pattern}" is a folder. Name its files, as '
            f'"{Path(portable, "*.csv").as_posix()}".'
        )
    # Unlike Path.glob, this takes absolute patterns and passes over hidden files.
    names = glob.glob(portable, root_dir=folder, recursive=True)  # noqa: PTH207
    paths = [folder / name for name in sorted(names)]
    paths = [path for path in paths if is_input(path)]
    if not paths:
        raise InputError(
            f'inputs.{kind}: no file matches "{pattern}". Paths are relative to the settings\' '
            f"folder, {folder.absolute()}."
        )
    return paths


def _describe(kind: str, path: Path, settings: Settings, declared: list[set[Path]]) -> InputFile:
    try:
        name = Path(os.path.relpath(path, settings.folder)).as_posix()
    except ValueError:  # It is on another Windows drive.
        name = path.as_posix()
    try:
        refuse_oversized(kind, path, name)
        digest, size = hashlib.sha256(), 0
        tables = sorted(path.glob("*.gdbtabl*")) if is_geodatabase(path) else [path]
        for file in (*tables, *shapefile_companions(path)):
            with file.open("rb") as stream:
                hashlib.file_digest(stream, lambda: digest)
                size += stream.tell()
        declaration = declaration_of(settings, kind, path, declared)
        return InputFile(kind, name, path, digest.hexdigest(), size, declaration)
    except OSError as error:
        raise InputError(
            f"{name} cannot be read: {error.strerror}. Check its permissions, and close any "
            "program that holds it."
        ) from error
