"""Today's and tomorrow's hours from HRRR's newest long run, after those of the last few days.

Only whole local days are written. An hour before the run began is that of `fetch hrrr`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import takewhile
from pathlib import Path

import polars as pl

from planner.common.errors import PlannerError
from planner.common.fingerprints import fingerprint
from planner.common.progress import Progress, Step
from planner.ingest import download
from planner.ingest.download.client import NotOnServerError, Server
from planner.ingest.download.folders import UNFINISHED, locked, not_as_expected
from planner.ingest.grids.fields import HRRR_FIELDS
from planner.ingest.hrrr.archive import Hour, fetch_hour, index_of, size_bytes
from planner.operations.readings import IS_PAST, MOST_HOURS_APART, ahead_of_utc_s, local_day

# All from which the daily danger's weather is worked out.
_NAMES = ("TMP", "DPT", "RH", "UGRD", "VGRD", "WIND", "GUST", "APCP")
_FIELDS = tuple(field for field in HRRR_FIELDS if field.abbreviation in _NAMES)
_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)
_HOURS_BETWEEN_RUNS = 6
_RUN_HOURS = 48
_RUNS_TRIED = 4
# gridMET lacks yesterday for part of each day, and the day before is one to compare.
_PAST_DAYS_FETCHED = 2
_PAST_DAYS_KEPT = 14


@dataclass(frozen=True)
class Forecast:
    """The hours to write, and what is left to fetch of them."""

    target: Path
    cells: pl.DataFrame
    run: datetime
    newest_run: datetime
    """The last that has begun, which may not be complete."""
    today: date
    first_day: date
    last_day: date
    hours: list[Hour]
    pending: dict[Hour, int]
    """The bytes of each hour that is on the server and not at hand."""


def look_up(server: Server, target: Path, cells: pl.DataFrame) -> Forecast:
    now = download.now()
    ahead = cells.select(ahead_of_utc_s()).to_series().to_numpy()
    west, east = (timedelta(seconds=float(end)) for end in (ahead.min(), ahead.max()))

    def hours_of(first: date, last: date) -> Iterator[datetime]:
        """The full hours that lie in these local days at any cell."""
        start = datetime.combine(first, time()) - east
        hour = start + (datetime.min - start) % _HOUR
        while (hour + west).date() <= last:
            yield hour
            hour += _HOUR

    def is_at_hand(hour: Hour) -> bool:
        return _place(target, cells, hour).exists()

    def is_kept(day: date) -> bool:
        is_there = [is_at_hand(Hour(each)) for each in hours_of(day, day)]
        return is_there.count(False) < MOST_HOURS_APART

    today = local_day(now, cells)
    older = (today - n * _DAY for n in range(_PAST_DAYS_FETCHED + 1, _PAST_DAYS_KEPT + 1))
    first = min(takewhile(is_kept, older), default=today - _PAST_DAYS_FETCHED * _DAY)
    newest = now - (now - datetime.min) % (_HOURS_BETWEEN_RUNS * _HOUR)
    for run in (newest - n * _HOURS_BETWEEN_RUNS * _HOUR for n in range(_RUNS_TRIED)):
        end = run + _RUN_HOURS * _HOUR
        if _size(server, Hour(end, _RUN_HOURS)) is None:
            continue
        # A day counts as whole without its last two hours.
        last = (end + MOST_HOURS_APART * _HOUR + west).date() - _DAY
        times = (each for each in hours_of(first, last) if each <= end)
        hours = [Hour(each, max((each - run) // _HOUR, 1)) for each in times]
        sizes = {hour: _size(server, hour) for hour in hours if not is_at_hand(hour)}
        if all(size is not None for hour, size in sizes.items() if hour.time > run):
            pending = {hour: size for hour, size in sizes.items() if size is not None}
            return Forecast(target, cells, run, newest, today, first, last, hours, pending)
    raise PlannerError(
        f"{server.address} has no complete run of HRRR from {run:%Y-%m-%d %H:%M} UTC on. Check "
        "--mirror and this machine's clock, or try again later."
    )


def _size(server: Server, hour: Hour) -> int | None:
    """The bytes of the hour's fields, or None if the server does not have it."""
    with server.delivering(f"{hour.file}.idx"):
        try:
            spans = index_of(server, hour, _FIELDS)
            size = sum(size_bytes(server, hour, span) for span in spans.values())
        except NotOnServerError:
            return None
    if absent := [field.abbreviation for field in _FIELDS if field not in spans]:
        raise not_as_expected(server.url(f"{hour.file}.idx"), f"it lists no {', '.join(absent)}")
    return size


def fetch(server: Server, forecast: Forecast, progress: Progress) -> int:
    """Write the forecast's file. Returns the number of past hours that the server lacks."""
    unfinished = forecast.target.parent / UNFINISHED
    places = {hour: _place(forecast.target, forecast.cells, hour) for hour in forecast.hours}
    with locked(unfinished):
        draft, total = unfinished / "draft", len(forecast.pending)
        for number, hour in enumerate(forecast.pending):
            progress(Step(f"Fetching hour {number + 1} of {total}", number / total))
            fetched = fetch_hour(server, forecast.cells, hour, _FIELDS)
            if fetched.rows is None or fetched.status != "complete":
                raise server.failure(f"for {hour.file}, {fetched.detail.rstrip('.')}")
            fetched.rows.write_parquet(draft)
            draft.replace(places[hour])
        files = [place for place in places.values() if place.exists()]
        day = (pl.col("time") + pl.duration(seconds=ahead_of_utc_s())).dt.date()
        rows = pl.read_parquet(files, glob=False)
        rows.filter(day.is_between(forecast.first_day, forecast.last_day)).with_columns(
            pl.col("time").dt.replace_time_zone("UTC"),
            (day < forecast.today).cast(pl.Int8).alias(IS_PAST),
        ).write_parquet(draft)
        draft.replace(forecast.target)
        for other in set(unfinished.glob("*.hour")) - set(files):
            other.unlink()
    return len(places) - len(files)


def _place(target: Path, cells: pl.DataFrame, hour: Hour) -> Path:
    mark = fingerprint(sorted(cells["site_id"]))[:12]
    return target.parent / UNFINISHED / f"{hour.time:%Y%m%d%H}_{hour.lead}_{mark}.hour"
