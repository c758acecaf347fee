"""Forecasts: the time of issue beside the time that is forecast, and the newest of the issues."""

import re
from dataclasses import replace

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats.conventions import Conventions, as_text
from planner.ingest.formats.layout import ZONE, letters
from planner.ingest.formats.publishers import HEADERS
from planner.ingest.formats.table import ROW, Blank, Table, UndeclaredError
from planner.ingest.formats.time_parts import with_clock
from planner.ingest.formats.times import parse_time

ISSUED = "issued"

_WHEN = "(date|time|datetime|timestamp|day|hour|at|on)?"
ISSUE_HEADER = re.compile(
    f"(forecast|fcst|model|last)?({'|'.join(HEADERS['forecast'][ISSUED])}){_WHEN}"
)
_VALID = re.compile(f"(forecast|fcst)?(valid|target|for){_WHEN}")
# "Forecast Date" is the day that is forecast to some, and the day of issue to others.
_EITHER = re.compile(f"(forecast|fcst){_WHEN}")
_PLAIN = re.compile(_WHEN)
LEAD_HEADER = re.compile(
    r"(forecast)?(lead(time)?|horizon|step|fxx|timeoffset)(h|hours?|days?)?"
    r"|(forecast|fcst)(hour|day|period)"
)


def with_issue(table: Table) -> Table:
    """The table with the time that is forecast as `time`, and any time of issue as ISSUED."""

    def named(pattern: re.Pattern[str]) -> list[str]:
        words = {name: ZONE.sub("", table.headers.get(name, name)) for name in table.columns}
        return [name for name in words if pattern.fullmatch(letters(words[name]))]

    for pattern in (ISSUE_HEADER, _VALID, _EITHER):
        if len(pair := named(pattern)) == 2:
            table = with_clock(table, *sorted(pair, key=lambda name: name != "time"))
    issues, valid, either = (_dated(table, named(p)) for p in (ISSUE_HEADER, _VALID, _EITHER))
    # The user's own names settle it.
    if {"time", ISSUED} & set(table.settings.columns.values()):
        valid = either = []
    issues = [ISSUED] if ISSUED in table.columns else [name for name in issues if name != "time"]
    if valid or either:
        table = with_clock(table, "time", (valid or either)[0])
        rivals = [*valid, *either, *_dated(table, named(_PLAIN)), "time"]
        rivals = [name for name in dict.fromkeys(rivals) if name in table.columns]
        if len(rivals) > 1:
            first, second = rivals[:2]
            if not valid and _is_earlier(table, first, second):
                first, second = second, first
            return _renamed(table, time=first, issued=(issues or [second])[0])
    if issues:
        return _renamed(table, time="time", issued=issues[0])
    for lead in set(named(LEAD_HEADER)) - {"time"}:
        _refuse_lead(table, lead, is_from_issue="time" in named(ISSUE_HEADER))
    return table


def newest(records: pl.DataFrame, covariates: list[str], table: Table) -> pl.DataFrame:
    """The records without those that a later issue gives again, for the same site and time."""
    has_values = pl.any_horizontal(False, *(pl.col(name).is_not_null() for name in covariates))
    latest = pl.col(ISSUED).filter(has_values).max().over("site_id", "time")
    is_old = ((pl.col(ISSUED) != latest) & pl.col("time").is_not_null()).fill_null(False)
    table.remark_on_rows(
        "Skipped, as only the newest issue of a forecast is used", records.filter(is_old)[ROW]
    )
    return records.filter(~is_old).drop(ISSUED)


def _dated(table: Table, names: list[str]) -> list[str]:
    """Those of the columns that hold dates. A "run" may as well be a number."""
    first = next(table.batches(), None) if names else None
    if first is None:
        return []
    return [
        name
        for name in names
        if (texts := as_text(first[name]).drop_nulls().head(20).to_list())
        and 2 * sum(map(_is_date, texts)) > len(texts)
    ]


def _is_date(text: str) -> bool:
    return any(parse_time(text, is_day_first=way) for way in (False, True))


def _refuse_lead(table: Table, lead: str, *, is_from_issue: bool) -> None:
    """Several leads under one time may be one issue's hours, or one hour's issues."""
    keys = [name for name in ("site_id", "latitude", "longitude", "time") if name in table.columns]
    first = next(table.batches(), None)
    if first is None:
        return
    if is_from_issue or first.n_unique([*keys, lead]) > first.n_unique(keys):
        raise InputError(
            f'{table.name} has a lead, "{table.headers.get(lead, lead)}", so its time may be that '
            'of issue. Give the time that is forecast as "time", and that of issue as "issued".'
        )


def _is_earlier(table: Table, one: str, other: str) -> bool:
    """Whether `one` is the time of issue, which comes before most of what is forecast."""
    conventions, first = Conventions(table), next(table.batches())
    days = [conventions.times(first[name])["written"].dt.date() for name in (one, other)]
    before, after = int((days[0] < days[1]).sum()), int((days[0] > days[1]).sum())
    if before and after and max(before, after) < 2 * min(before, after):
        headers = [table.headers.get(name, name) for name in (one, other)]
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
    names = {"time": "other_time"} | {time: "time", issued: ISSUED}
    headers = {name: table.headers.get(name, name) for name in (time, issued)}
    table.remark(
        f'"{headers[time]}" is the time that is forecast, and "{headers[issued]}" of issue.'
    )
    return replace(
        table,
        columns=tuple(names.get(name, name) for name in table.columns),
        batches=lambda: (batch.rename(names) for batch in table.batches()),
        zones={names.get(name, name): zone for name, zone in table.zones.items()},
        headers={names.get(name, name): header for name, header in table.headers.items()},
    )
