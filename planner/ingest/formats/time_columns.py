"""Columns of times: those given in several parts, their zones, and their local days."""

import re
from collections.abc import Callable
from datetime import time, timedelta

import polars as pl

from planner.ingest.formats.layout import first_met
from planner.ingest.formats.rows import Rows
from planner.ingest.formats.table import Blank, Table, UndeclaredError, as_text, matches
from planner.settings.declaration import time_zone

_DAY_CHOICES = ("year and month and day", "year and day_of_year")
# A workbook keeps a bare clock as a time on a day near 1900.
_CLOCK = r"^(?:(?:1899|190\d)-\d\d-\d\d[ T])?(\d\d?:\d\d.*)$"
# A "forecast_hour" is none of these, as it may count from the time of issue.
_HOURS = r"((valid|issue|init|run)_)?hour(_utc)?|cycle"
_MIDNIGHT = r"[ T]0?0:00(:00(\.0+)?)?$"
UTC_NAMES = ("UTC", "GMT", "Z")
_UTC_HEADER = re.compile(r"(?i)(?<![a-z])(utc|gmt|z)(?![a-z]| ?[-+−] ?\d)")
_UTC_TITLE = re.compile(
    r"(?i)\b(time ?zone\W+|time(stamp)?s( are)?\W+|in )(utc|gmt|zulu|(coordinated )?universal time)"
    r"\b(?! ?[-+−] ?\d)"
)
# Until this hour in UTC, it is still the day before somewhere in the United States.
_LAST_MIDNIGHT_UTC = time(10)
_MIDNIGHTS_UTC = [4.0, 5.0, 6.0, 7.0, 8.0, 9.0]
# Fewer may be evening events that began on the hour.
_FEWEST_MIDNIGHTS = 3


def note_utc(table: Table, column: str, *parts: str) -> None:
    """Note that a column is in UTC, if its header, the title or a column of zones says so."""
    headers = " ".join(table.headers.get(name, "") for name in (column, *parts))
    is_said = bool(_UTC_HEADER.search(headers) or _UTC_TITLE.search(table.title))
    if table.kind == "weather":
        # Its declared zone is that of the file's clock, and its column of zones is read by the row.
        is_said &= not table.settings.time_zone
    else:
        for name in {"time_zone", "timezone", "tz"} & set(table.columns):
            zones = [as_text(batch[name]).str.to_uppercase() for batch in table.batches()]
            is_said |= bool(zones) and pl.concat(zones).is_in(UTC_NAMES).mean() == 1
    if is_said:
        table.zones.setdefault(column, "UTC")


def with_day(table: Table, column: str) -> Table:
    """The table with `column` made of a year, a month and a day, if it lacks the day."""
    if not (parts := first_met(_DAY_CHOICES, table.columns)):
        return table
    if column in table.columns:
        if "date" not in table.columns and matches(as_text(table.first[column]), _CLOCK).any():
            return with_clock(with_day(table, "date"), column, "date")
        return table

    def day(batch: pl.DataFrame) -> pl.Series:
        texts = pl.select(pl.concat_str([_whole(batch[p]) for p in parts], separator="-"))[:, 0]
        if "month" in parts:
            return texts
        return texts.str.to_date("%Y-%j", strict=False).cast(pl.String).fill_null(texts)

    return _merged(table, column, parts, day)


def with_clock(table: Table, column: str, other: str) -> Table:
    """The table with `other` merged into `column`, if one holds days and the other clocks."""
    parts = [other, "minute"] if other == "hour" and "minute" in table.columns else [other]

    def joined(batch: pl.DataFrame) -> pl.Series:
        one, two = as_text(batch[column]), _whole(batch[other])
        if re.fullmatch(_HOURS, other):
            two = two.str.replace(r"(?i)^(\d+)z$", "$1")
            two = two.str.replace(r"^(\d\d?)(\d\d)$", "$1:$2").str.replace(r"^(\d\d?)$", "${1}:00")
        if "minute" in parts:
            two = two.str.strip_suffix("00") + _whole(batch["minute"]).str.zfill(2)
        times = _days(one) + " " + two.str.extract(_CLOCK)
        return times.fill_null(_days(two) + " " + one.str.extract(_CLOCK))

    if not {column, other} <= set(table.columns) or not joined(table.first).count():
        return table
    if other in table.zones:
        table.zones[column] = table.zones[other]
    return _merged(table, column, parts, lambda b: joined(b).fill_null(as_text(b[column])))


def _whole(cells: pl.Series) -> pl.Series:
    """The cells as text, without the decimals that Daymet gives its years and days."""
    return as_text(cells).str.replace(r"^(\d+)\.0+$", "$1")


def _days(texts: pl.Series) -> pl.Series:
    texts = texts.str.replace(_MIDNIGHT, "").str.replace(r"^(\d{4})(\d\d)(\d\d)$", "$1-$2-$3")
    return texts.str.extract(r"^([^:]+[-/. ][^:]+[-/. ][^:]+)$")


def _merged(
    table: Table, column: str, parts: list[str], merge: Callable[[pl.DataFrame], pl.Series]
) -> Table:
    table.remark(f"{column} takes in the columns {', '.join(parts)}.")
    columns = (name for name in (*table.columns, column) if name not in parts)
    return table.mapped(lambda b: b.with_columns(**{column: merge(b)}).drop(parts), columns)


def in_utc(written: pl.Series, offsets: pl.Series) -> pl.Series:
    """Times in UTC where their offset is known, and otherwise as written."""
    return written - offsets.fill_null(timedelta(0))


def local_time(rows: Rows, column: str) -> tuple[pl.Series, pl.Series]:
    """The times in the declared zone, or else as written; and the same in UTC, if known."""
    written, offsets = rows.time(column)
    instants = in_utc(written, offsets)
    is_utc = (offsets == timedelta(0)).fill_null(False)
    clocks, name = written.filter(is_utc).dt.time(), rows.table.settings.time_zone
    if (clocks == time(0)).all():  # A GIS keeps a bare date as midnight in UTC.
        offsets = offsets.set(is_utc, None)
    elif (clocks < _LAST_MIDNIGHT_UTC).any() and (name or not _are_midnights(written, is_utc)):
        _require_local_zone(rows.table, column)
    if name:
        utc = instants.dt.replace_time_zone("UTC")
        local = [t and t.astimezone(time_zone(name)).replace(tzinfo=None) for t in utc]
        written = pl.Series(column, local, written.dtype).zip_with(offsets.is_not_null(), written)
    return written, instants


def _require_local_zone(table: Table, column: str) -> None:
    name, header = table.settings.time_zone, table.header(column)
    fault = f'"{header}" is in UTC, in which an evening in America falls on the next day.'
    if not name:
        raise UndeclaredError(
            f"{table.name}: {fault} State the local time zone.",
            time_zone=Blank('the local zone, as "America/Los_Angeles"'),
        )
    if time_zone(name).utcoffset(None) == timedelta(0):
        table.warn(
            f'{fault} For local days, declare units = {{"{header}" = "UTC"}}, and the local '
            "zone as time_zone."
        )


def _are_midnights(times: pl.Series, is_utc: pl.Series) -> bool:
    """Whether the times in UTC are midnights of one American zone, as a GIS keeps local dates."""
    days = times.filter(is_utc).unique()
    hours = (days - days.dt.truncate("1d")).dt.total_seconds().unique().sort() / 3600
    is_one_zone = hours.is_in(_MIDNIGHTS_UTC).all() and hours[-1] - hours[0] <= 1
    return is_one_zone and len(days) >= _FEWEST_MIDNIGHTS
