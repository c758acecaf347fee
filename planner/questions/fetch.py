"""A download of HRRR's weather: checking what is asked, and saying what came of it."""

import os
import re
from collections.abc import Iterable
from datetime import date, datetime
from pathlib import Path

from planner.common.cluster import Cluster
from planner.common.errors import InputError, PlannerError
from planner.common.progress import Progress
from planner.ingest.hrrr import fetching as hrrr
from planner.ingest.hrrr.archive import Archive
from planner.ingest.hrrr.folder import Folder
from planner.settings import Settings


def archive_at(mirror: str, retries: int) -> Archive:
    """The archive at a mirror's address, which must be a plain one of HTTP or HTTPS."""
    if not re.fullmatch(r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?(/[^\s?#]*)?", mirror):
        raise InputError(f"--mirror is {mirror!r}. Give an address as https://host/folder.")
    return Archive(mirror, retries)


def hours_of(start: date, end: date, of_each_day: Iterable[int] | str) -> list[datetime]:
    """The hours to fetch, in UTC. Those of each day are numbers, or a text as 0,6,18-23."""
    text = of_each_day if isinstance(of_each_day, str) else ",".join(map(str, of_each_day))
    hours: set[int] = set()
    for part in text.replace(" ", "").split(","):
        ends = re.fullmatch(r"(\d\d?)(?:-(\d\d?))?", part)
        first, last = (int(ends[1]), int(ends[2] or ends[1])) if ends else (24, 24)
        if max(first, last) > 23:
            raise InputError(f"--hours is {text!r}. Give hours from 0 to 23, as 0,6,18-23.")
        # A Californian afternoon runs past midnight in UTC, as in 20-2.
        hours.update((first + later) % 24 for later in range((last - first) % 24 + 1))
    return hrrr.chosen_hours(start, end, hours)


def download(
    settings: Settings,
    archive: Archive,
    hours: list[datetime],
    output: Path | None,
    is_dry_run: bool,
    cluster: Cluster,
    progress: Progress,
    show: Progress,
) -> None:
    """Show the size of what `output` lacks, and unless it is a dry run, fetch that."""
    folder = Folder(output or settings.folder / "hrrr")
    pending = hrrr.plan_download(archive, folder, hrrr.circuit_cells(settings, progress), hours)
    show(_announcement(pending, archive.address))
    if is_dry_run:
        return

    outcomes = hrrr.run_download(archive, folder, pending, cluster, progress)
    if outcomes:
        show("Hours: " + ", ".join(f"{n:,} {name}" for name, n in sorted(outcomes.items())) + ".")
    if outcomes.keys() - {"complete"}:
        show(f"What they lack is in {folder.gap_file}.")
    if outcomes["failed"]:
        raise PlannerError("Some hours failed. Repeat the command to fetch only those.")
    if outcomes["missing"] == len(hours):
        raise PlannerError(f"{archive.file_of(hours[0])} is missing, as are all. Check --mirror.")
    pattern = Path(os.path.relpath(folder.path, settings.folder), "*.parquet").as_posix()
    show(f'To plan with it, set weather = "{pattern}" under [inputs].')


def _announcement(pending: hrrr.Download, address: str) -> str:
    at_hand = f"Hours already fetched for all {pending.cells.height:,} cells: "
    lines = [f"{at_hand}{pending.hours_at_hand:,}. Hours to fetch: {len(pending.hours):,}."]
    if size := pending.size_bytes:
        amount = f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"
        lines.append(f"Download: about {amount} from {address}.")
    elif pending.hours:
        lines.append(f"Download: of unknown size, as {address} lacks the hours that were tried.")
    return "\n".join(lines)
