"""Fetch HRRR's weather for the cells in which the circuits lie."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from statistics import mean

import polars as pl

from planner.common.cluster import Cluster, run_tasks
from planner.common.errors import InputError, PlannerError
from planner.common.progress import Progress
from planner.ingest import KINDS
from planner.ingest.grids.fields import HRRR_GRID
from planner.ingest.hrrr.archive import Archive, DownloadError, NotInArchiveError, fetch_hour
from planner.ingest.hrrr.folder import Folder
from planner.ingest.raw.load import load_inputs
from planner.ingest.raw.sampling import circuit_positions
from planner.settings import Settings
from planner.warehouse.connection import in_memory

_FIRST_DAY = date(2014, 7, 30)
_HOURS_SIZED = 8
_MOST_FAILURES_IN_A_ROW = 10


@dataclass(frozen=True)
class Download:
    """What is left to fetch."""

    cells: pl.DataFrame
    hours: list[datetime]
    hours_at_hand: int
    size_bytes: int | None
    """The download's size; None if the archive has none of the hours that were looked up."""


def chosen_hours(start: date, end: date, hours_of_day: Collection[int]) -> list[datetime]:
    today = datetime.now(UTC).date()
    if start > end:
        raise InputError(f"--start {start} is after --end {end}. Put the earlier date first.")
    if start < _FIRST_DAY or end > today:
        raise InputError(f"HRRR runs from {_FIRST_DAY} to today. Keep --start and --end to that.")
    days = (start + timedelta(days) for days in range((end - start).days + 1))
    return [datetime.combine(day, time(hour)) for day in days for hour in sorted(hours_of_day)]


def circuit_cells(settings: Settings, progress: Progress) -> pl.DataFrame:
    """The cells of all circuits, in scope or not: more cells cost no more to download."""
    others = {kind: () for kind in KINDS if kind != "circuits"}
    inputs = settings.inputs.model_copy(update=others)
    with in_memory() as connection:
        load_inputs(connection, settings.model_copy(update={"inputs": inputs}), progress)
        positions = circuit_positions(connection)
    cells = HRRR_GRID.cells(positions)
    if cells.is_empty():
        raise InputError(
            "No circuit lies on HRRR's grid, which covers the contiguous United States. Check the "
            "positions in inputs.circuits."
        )
    if outside := positions.height - cells.height:
        progress(f"{outside:,} of {positions.height:,} circuits lie off HRRR's grid")
    return cells.unique("index").select("site_id", "latitude", "longitude")


def plan_download(
    archive: Archive, folder: Folder, cells: pl.DataFrame, hours: Sequence[datetime]
) -> Download:
    at_hand = folder.complete_hours(cells["site_id"])
    pending = [hour for hour in hours if hour not in at_hand]
    return Download(cells, pending, len(hours) - len(pending), _size_bytes(archive, pending))


def _size_bytes(archive: Archive, hours: Sequence[datetime]) -> int | None:
    """The bytes to download, estimated from the indexes of a few hours spread over the period."""
    count = min(len(hours), _HOURS_SIZED)
    sizes, failures = [], []
    for hour in (hours[rank * len(hours) // count] for rank in range(count)):
        try:
            spans = archive.index(hour).values()
            sizes.append(sum(archive.size_bytes(hour, span) for span in spans))
        except NotInArchiveError:
            sizes.append(0)
        except DownloadError as error:
            failures.append(error)
        if not sizes and len(failures) == min(count, 2):
            raise _unreachable(archive, str(failures[-1]))
    return round(mean(sizes) * len(hours)) if any(sizes) else None


def run_download(
    archive: Archive, folder: Folder, download: Download, cluster: Cluster, progress: Progress
) -> Counter[str]:
    """The number of hours by outcome: complete, incomplete, missing or failed."""
    outcomes: Counter[str] = Counter()
    failures_in_a_row = 0
    task = partial(fetch_hour, archive, download.cells)
    with folder.writing():
        for hour, fetched in run_tasks(task, {h: h for h in download.hours}, cluster, progress):
            folder.save(hour, fetched)
            outcomes[fetched.status] += 1
            if fetched.status == "failed":
                progress(f"{hour:%Y-%m-%d %H:%M} UTC failed: {fetched.detail}")
                failures_in_a_row += 1
                if failures_in_a_row == _MOST_FAILURES_IN_A_ROW:
                    raise _unreachable(archive, fetched.detail)
            else:
                failures_in_a_row = 0
    return outcomes


def _unreachable(archive: Archive, reason: str) -> PlannerError:
    return PlannerError(
        f"{archive.address} does not deliver: {reason}. Check the address and the network, then "
        "repeat the command, which carries on where it stopped."
    )
