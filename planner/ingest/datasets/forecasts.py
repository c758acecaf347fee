"""Forecasts: the time of issue beside the time that is forecast, and the newest of the issues."""

import re

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats.conventions import Conventions
from planner.ingest.formats.layout import ZONE, letters
from planner.ingest.formats.publishers import HEADERS
from planner.ingest.formats.table import ROW, Blank, Table, UndeclaredError, as_text, matches
from planner.ingest.formats.time_columns import with_clock, with_day
from planner.ingest.formats.times import parse_time

ISSUED = "issued"

_WHEN = "(date|time|datetime|timestamp|day|hour|at|on)?(of)?"
_STEMS = "|".join(HEADERS["forecast"][ISSUED])
ISSUE_HEADER = re.compile(f"{_WHEN}(forecast|fcst|model|last)?({_STEMS}){_WHEN}")
_VALID = re.compile(f"{_WHEN}(forecast|fcst)?(valid|target|for){_WHEN}")
# "Forecast Date" is the day that is forecast to some, and the day of issue to others.
_EITHER = re.compile(f"{_WHEN}(forecast|fcst){_WHEN}")
_PLAIN = re.compile(_WHEN)
_PAST_MIDNIGHT = r"[1-9]\d?:\d\d"
LEAD_HEADER = re.compile(
    r"(forecast)?(lead(time)?|horizon|step|fxx|timeoffset)(h|hours?|days?)?"
    r"|(forecast|fcst)(hour|day|period)"
)


def with_times(table: Table) -> Table:
    """The table with the time of its weather in the column `time`, and any of issue in ISSUED."""
    table = with_day(table, "time")
    for pattern in (ISSUE_HEADER, _VALID, _EITHER):
        if len(pair := _named(table, pattern)) == 2:
            pair.sort(key=lambda name: (name != "time", not _dated(table, [name])))
            table = with_clock(table, *pair)
    _refuse_loose_clock(table)
    table = _with_issue(with_clock(table, "time", "date"))
    for column, clocks in (
        ("time", ["hour", *_named(table, _VALID)]),
        (ISSUED, _named(table, ISSUE_HEADER)),
    ):
        for clock in (name for name in clocks if name not in ("time", ISSUED)):
            table = with_clock(table, column, clock)
    return table


def _with_issue(table: Table) -> Table:
    issues, valid, either = (
        _dated(table, _named(table, pattern)) for pattern in (ISSUE_HEADER, _VALID, _EITHER)
    )
    # The user's own names settle it.
    if "time" in table.settings.columns.values():
        valid = either = []
    issues = [ISSUED] if ISSUED in table.columns else [name for name in issues if name != "time"]
    if valid or either:
        table = with_clock(table, "time", (valid or either)[0])
        rivals = [*valid, *either, *_dated(table, _named(table, _PLAIN)), "time"]
        rivals = [name for name in dict.fromkeys(rivals) if name in table.columns]
        if len(rivals) > 1:
            first, second = rivals[:2]
            if not valid and _is_earlier(table, first, second):
                first, second = second, first
            return _renamed(table, time=first, issued=(issues or [second])[0])
    if issues:
        return _renamed(table, time="time", issued=issues[0])
    for lead in (name for name in _named(table, LEAD_HEADER) if name != "time"):
        _refuse_lead(table, lead)
    return table


def newest(records: pl.DataFrame, covariates: list[str], table: Table) -> pl.DataFrame:
    """The records without those that a later issue gives again, for the same site and time."""
    has_values = pl.any_horizontal(False, *(pl.col(name).is_not_null() for name in covariates))
    latest = pl.col(ISSUED).filter(has_values).max().over("site_id", "time")
    is_old = ((pl.col(ISSUED) != latest) & pl.col("time").is_not_null()).fill_null(False)
    skipped = records.filter(is_old)[ROW]
    table.remark_on_rows("Skipped, as only the newest issue of a forecast is used", skipped)
    return records.filter(~is_old).drop(ISSUED)


def _named(table: Table, pattern: re.Pattern[str]) -> list[str]:
    """The columns whose header fits, or the name that the user gave in its place."""
    given = set(table.settings.columns.values()) - {"time"}
    words = {name: name if name in given else table.header(name) for name in table.columns}
    return [name for name in words if pattern.fullmatch(letters(ZONE.sub("", words[name])))]


def _dated(table: Table, names: list[str]) -> list[str]:
    """The names of those columns that hold dates. A "run" may as well be a number."""
    cells = {name: as_text(table.first[name]).drop_nulls().head(20) for name in names}
    return [name for name in names if 2 * sum(map(_is_date, cells[name])) > len(cells[name])]


def _is_date(text: str) -> bool:
    return any(parse_time(text, is_day_first=way) for way in (False, True))


def _refuse_loose_clock(table: Table) -> None:
    """Refuse a clock beside two bare dates, as it may be the forecast's hour or the issue's."""
    plain = _named(table, _PLAIN)
    forecast = _dated(table, [*_named(table, _VALID), *_named(table, _EITHER)])
    if not forecast or not (days := _dated(table, plain)):
        return
    clocks = [name for name in ("time", "hour") if name in plain and name not in days]
    dates = (as_text(table.first[name]) for name in (*forecast, *days))
    if clocks and not any(matches(texts, _PAST_MIDNIGHT).any() for texts in dates):
        header = table.header(clocks[0])
        raise UndeclaredError(
            f'{table.name}: "{header}" may be the hour that is forecast, or the hour of issue.',
            columns={header: Blank('"valid_hour" or "issue_hour"')},
        )


def _refuse_lead(table: Table, lead: str) -> None:
    """Refuse several leads under one time: they may be one issue's hours, or one hour's issues."""
    keys = [name for name in ("site_id", "latitude", "longitude", "time") if name in table.columns]
    first, is_from_issue = table.first, "time" in _named(table, ISSUE_HEADER)
    if is_from_issue or first.n_unique([*keys, lead]) > first.n_unique(keys):
        raise InputError(
            f'{table.name} has a lead, "{table.header(lead)}", so its time may be that '
            'of issue. Give the time that is forecast as "time", and that of issue as "issued".'
        )


def _is_earlier(table: Table, one: str, other: str) -> bool:
    """Whether `one` is the time of issue, which comes before most of what is forecast."""
    conventions, first = Conventions(table), table.first
    days = [conventions.times(first[name])["written"].dt.date() for name in (one, other)]
    before, after = int((days[0] < days[1]).sum()), int((days[0] > days[1]).sum())
    if before and after and max(before, after) < 2 * min(before, after):
        headers = [table.header(name) for name in (one, other)]
        raise UndeclaredError(
            f'{table.name}: either of "{headers[0]}" and "{headers[1]}" may be the time that is '
            f'forecast. Name that one "time", and the time of issue "{ISSUED}".',
            columns=dict.fromkeys(headers, Blank(f'"time" or "{ISSUED}"')),
        )
    if before == after:
        return first[one].n_unique() < first[other].n_unique()
    return before > after


def _renamed(table: Table, *, time: str, issued: str) -> Table:
    if (time, issued) == ("time", ISSUED):
        return table
    valid, issue = table.header(time), table.header(issued)
    table.remark(f'"{valid}" is the time that is forecast, and "{issue}" of issue.')
    return table.renamed({"time": "other_time"} | {time: "time", issued: ISSUED})
