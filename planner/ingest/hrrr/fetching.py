"""Fetch HRRR's weather for the cells in which the circuits lie."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from statistics import mean

import polars as pl

from planner.common.cluster import Cluster, run_tasks
from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.ingest.download.client import DownloadError, NotOnServerError, Server
from planner.ingest.download.places import check_within
from planner.ingest.grids.fields import HRRR_GRID
from planner.ingest.hrrr.archive import Hour, fetch_hour, index_of, size_bytes
from planner.ingest.hrrr.folder import Folder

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


def check_on_grid(circuits: pl.DataFrame, progress: Progress) -> None:
    area = "on HRRR's grid, which covers the contiguous United States"
    check_within(circuits, HRRR_GRID.covers(circuits), area, progress)


def cells_at(places: pl.DataFrame) -> pl.DataFrame:
    return HRRR_GRID.cells(places).unique("index").select("site_id", "latitude", "longitude")


def plan_download(
    server: Server, folder: Folder, cells: pl.DataFrame, hours: Sequence[datetime]
) -> Download:
    at_hand = folder.complete_hours(cells["site_id"])
    pending = [hour for hour in hours if hour not in at_hand]
    return Download(cells, pending, len(hours) - len(pending), _size_bytes(server, pending))


def _size_bytes(server: Server, hours: Sequence[datetime]) -> int | None:
    """The bytes to download, estimated from the indexes of a few hours spread over the period."""
    count = min(len(hours), _HOURS_SIZED)
    sizes, failures = [], []
    for hour in (Hour(hours[rank * len(hours) // count]) for rank in range(count)):
        try:
            spans = index_of(server, hour).values()
            sizes.append(sum(size_bytes(server, hour, span) for span in spans))
        except NotOnServerError:
            sizes.append(0)
        except DownloadError as error:
            failures.append(error)
        if not sizes and len(failures) == min(count, 2):
            raise server.failure(failures[-1])
    return round(mean(sizes) * len(hours)) if any(sizes) else None


def run_download(
    server: Server, folder: Folder, download: Download, cluster: Cluster, progress: Progress
) -> Counter[str]:
    """The number of hours by outcome: complete, incomplete, missing or failed."""
    outcomes: Counter[str] = Counter()
    failures_in_a_row = 0
    task = partial(fetch_hour, server, download.cells)
    with folder.writing():
        hours = {hour: Hour(hour) for hour in download.hours}
        for hour, fetched in run_tasks(task, hours, cluster, progress):
            folder.save(hour, fetched)
            outcomes[fetched.status] += 1
            if fetched.status == "failed":
                progress(f"{hour:%Y-%m-%d %H:%M} UTC failed: {fetched.detail}")
                failures_in_a_row += 1
                if failures_in_a_row == _MOST_FAILURES_IN_A_ROW:
                    raise server.failure(fetched.detail)
            else:
                failures_in_a_row = 0
    return outcomes
