"""Sort a folder's files into the kinds of input, and note what the first settings hang on."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import polars as pl
import polars.selectors as cs

from planner.common.errors import InputError
from planner.common.progress import Progress, Step
from planner.hazard.consequence import is_by_size
from planner.ingest import KINDS
from planner.ingest.datasets.places import Neighbours
from planner.ingest.download import FORECAST_FILE
from planner.ingest.files import is_input
from planner.ingest.formats.layout import Layout
from planner.ingest.formats.opening import open_file
from planner.ingest.formats.rows import Batch
from planner.ingest.formats.table import ROW, column_of
from planner.ingest.grids import grid_format, is_gridded
from planner.ingest.reading import READERS, read_file
from planner.settings.declaration import Declaration

MOST_FILES = 2_000
_NO_INPUT = (
    *(".toml", ".md", ".duckdb", ".wal", ".lock", ".idx", ".html", ".py", ".xml"),
    *(".png", ".jpg", ".pdf", ".docx"),
)
_READ_WHOLE = ("circuits", "ignitions")
# Words in a path that speak for a kind. Of kinds that fit a file equally, the first is taken.
_WORDS = {
    "census": "census|tract|nhgis",
    "circuits": "circuit|feeder|conductor",
    "ignitions": "ignit|fires|incident",
    "outages": "outage|psps|epss|shutoff",
    "weather": "weather|meteo|raws",
    "hftd": "hftd|tier|threat",
    "segments": "segment",
    "built": "built|harden",
}
_LAYOUTS = {kind: READERS[kind][0] for kind in _WORDS}
_KNOWN = tuple({spelling for layout in _LAYOUTS.values() for spelling in layout.spellings})
# Finds the header of a table of any kind. Only weather may be past the limit of the others.
_ANY_KIND = Layout("weather", _KNOWN, (_KNOWN,))
_IDS = {"census": "tract_id", "weather": "site_id"}


@dataclass(frozen=True)
class Found:
    inputs: dict[str, list[str]]
    left_out: dict[str, str] = field(default_factory=dict)
    """The reason for each file that is no input."""
    circuit_count: int = 0
    figures: dict[str, int] = field(default_factory=dict)
    """How many circuits have each number. Losses by fire size count under their common name."""
    consequence: str | None = None
    customers: float = 0
    overhead_miles: float = 0
    has_miles: bool = False
    has_positions: bool = False
    has_threat_tiers: bool = False
    has_trees: bool = False
    ignition_days: tuple[date, ...] = ()


class _ReadsError(Exception):
    """Ends the reading of a file at its first records, which show enough."""


def sort_files(source: Path, settings_folder: Path, progress: Progress) -> Found:
    if not source.is_dir():
        raise InputError(f"--from {source} is not a folder. Name the one that holds your files.")
    headers, left_out = {}, {}
    for path in _files_in(source):
        name = _name(path, settings_folder)
        progress(Step(f"Looking at {name}"))
        headers[path, name] = _columns_by_kind(path, name)
    neighbours = {}
    for each, key in _IDS.items():
        keyed = [file for file, found in headers.items() if any(key in n for n in found[each])]
        neighbours[each] = Neighbours(each, [(*file, Declaration()) for file in keyed])
    inputs: dict[str, list[str]] = {kind: [] for kind in KINDS}
    batches: dict[str, list[Batch]] = {kind: [] for kind in KINDS}
    for (path, name), found in headers.items():
        if path.parts[-2:] == FORECAST_FILE.parts:
            continue
        try:
            kind = _likeliest_kind(path, path.relative_to(source).as_posix(), found)
            kind, read = _confirmed(kind, path, name, neighbours)
            inputs[kind].append(name)
            batches[kind] += read if kind in (*_READ_WHOLE, "segments") else []
        except InputError as refusal:
            left_out[name] = str(refusal)
    files = Found(
        {kind: names for kind, names in inputs.items() if names},
        left_out,
        has_trees=any(_filled(batch, "parent_id") for batch in batches["segments"]),
        ignition_days=tuple(
            day for each in batches["ignitions"] for day in each.records["ignition_date"] if day
        ),
    )
    return _with_circuits(files, batches["circuits"]) if batches["circuits"] else files


def _filled(batch: Batch, column: str) -> bool:
    return bool(column_of(batch.records, column).count())


def _with_circuits(found: Found, batches: list[Batch]) -> Found:
    # Near enough to a run's joining of files, in which a spreadsheet's 12 is 012.
    key = pl.col("circuit_id").str.to_uppercase().str.strip_chars_start("0")
    numbers = cs.numeric() - cs.by_name(ROW)
    frames = [each.records.select(key, numbers.cast(pl.Float64)) for each in batches]
    circuits = pl.concat(frames, how="diagonal").drop_nulls("circuit_id")
    circuits = circuits.group_by("circuit_id").max().drop("circuit_id")
    figures: dict[str, int] = {}
    losses = {}
    for column in (column for column in circuits if column.count()):
        name = column.name.rpartition("_at_")[0] if is_by_size(column.name) else column.name
        figures[name] = min(column.count(), figures.get(name, len(circuits)))
        if name != column.name or "consequence" in name:
            losses[name] = name != column.name
    has_shapes = any(_filled(each, "geometry") for each in batches)
    has_lines = any(len(each.tables["circuit_lines"]) for each in batches)
    return replace(
        found,
        circuit_count=len(circuits),
        figures=figures,
        # A loss for each size of fire says more than a single one.
        consequence=max(losses, key=losses.__getitem__, default=None),
        customers=float(circuits["customers"].sum()),
        overhead_miles=float(circuits["overhead_miles"].sum()),
        has_miles=has_lines or "overhead_miles" in figures,
        has_positions=has_shapes or "latitude" in figures,
        has_threat_tiers="hftd" in found.inputs or circuits["hftd_tier"].ge(2).any(),
    )


def _name(path: Path, folder: Path) -> str:
    try:
        relative = Path(os.path.relpath(path.resolve(), folder.resolve()))
    except ValueError:  # It is on another Windows drive.
        relative = path.resolve()
    return (path.resolve() if relative.parts.count("..") > 2 else relative).as_posix()


def _files_in(folder: Path) -> list[Path]:
    files = []
    for path in folder.rglob("*"):
        is_hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if is_input(path) and not is_hidden and path.suffix.lower() not in _NO_INPUT:
            files.append(path)
        if len(files) > MOST_FILES:
            raise InputError(
                f"{folder} holds over {MOST_FILES:,} files. Name a folder within it, with --from."
            )
    return sorted(files)


def _columns_by_kind(path: Path, name: str) -> dict[str, list[list[str]]]:
    """The columns of each of the file's tables, as each kind would name them."""
    found: dict[str, list[list[str]]] = {kind: [] for kind in _LAYOUTS}
    with suppress(InputError), open_file(path, name, _ANY_KIND) as openers:
        for opener in openers.values():
            with suppress(InputError):
                table = opener()
                for kind, layout in _LAYOUTS.items():
                    layout = replace(layout, settings=table.settings)
                    found[kind].append(layout.name_columns(table.columns, *table.above[-1:]))
    return found


def _likeliest_kind(path: Path, label: str, found: dict[str, list[list[str]]]) -> str | None:
    if grid_format(path) == "TIFF":
        return "rasters"
    if is_gridded("weather", path):
        return "weather"
    if any({"segment_id", "parent_id"} <= set(names) for names in found["segments"]):
        return "segments"
    named = [kind for kind, words in _WORDS.items() if re.search(words, label.lower())]
    fits: dict[str, int] = {}
    for kind, layout in _LAYOUTS.items():
        for names in found[kind]:
            if not layout.unmet_needs(names) and not set(names) & set(layout.foreign):
                # Almost any table has a circuit's id, so each need that is met counts again.
                fit = len(set(names) & set(layout.columns)) + len(layout.needs)
                fits[kind] = max(fit + 2 * (kind in named), fits.get(kind, 0))
    likeliest = max(fits, key=fits.__getitem__, default=next(iter(named), None))
    # A file whose name says "fires" is no list of circuits just because it lacks a date.
    if likeliest == "circuits" and named and not {"circuits", "segments", "hftd"} & set(named):
        return named[0]
    return likeliest


def _confirmed(
    kind: str | None, path: Path, name: str, neighbours: dict[str, Neighbours]
) -> tuple[str, list[Batch]]:
    """The kind as which the file's first records read, or else the kind that it gives positions."""
    batches: list[Batch] = []

    def take(batch: Batch) -> None:
        batches.append(batch)
        if kind not in _READ_WHOLE:
            raise _ReadsError

    try:
        if kind is None:
            raise InputError(f"{name} has the columns of no kind of input.")
        if not is_gridded(kind, path):
            with suppress(_ReadsError):
                read_file(kind, path, name, take, neighbours=neighbours.get(kind))
    except InputError:
        if kind and batches:  # It is of this kind, and `check` will name its fault.
            return kind, batches
        if placed := [each for each in _IDS if neighbours[each].gives_positions(name)]:
            return placed[0], []
        raise
    return kind, batches
