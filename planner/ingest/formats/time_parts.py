"""Times that are given in several columns."""

import re
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from planner.ingest.formats.conventions import as_text
from planner.ingest.formats.table import Table

DAY_CHOICES = ("year and month and day", "year and day_of_year")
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


def note_utc(table: Table, column: str, *parts: str) -> None:
    """Times are in UTC if their headers, the lines above them or a column of zones say so."""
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
    parts = next((p for c in DAY_CHOICES if set(p := c.split(" and ")) <= set(table.columns)), None)
    first = next(table.batches(), None) if parts and column in table.columns else None
    if (
        first is not None
        and "date" not in table.columns
        and as_text(first[column]).str.contains(_CLOCK).any()
    ):
        return with_clock(with_day(table, "date"), column, "date")
    if column in table.columns or not parts:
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

    first = next(table.batches(), None) if {column, other} <= set(table.columns) else None
    if first is None or not joined(first).count():
        return table
    if other in table.zones:
        table.zones[column] = table.zones[other]
    return _merged(table, column, parts, lambda b: joined(b).fill_null(as_text(b[column])))


def _whole(cells: pl.Series) -> pl.Series:
    """As text, without the decimals that Daymet gives its years and days."""
    return as_text(cells).str.replace(r"^(\d+)\.0+$", "$1")


def _days(texts: pl.Series) -> pl.Series:
    texts = texts.str.replace(_MIDNIGHT, "").str.replace(r"^(\d{4})(\d\d)(\d\d)$", "$1-$2-$3")
    return texts.str.extract(r"^([^:]+[-/. ][^:]+[-/. ][^:]+)$")


def _merged(
    table: Table, column: str, parts: list[str], merge: Callable[[pl.DataFrame], pl.Series]
) -> Table:
    table.remark(f"{column} takes in the columns {', '.join(parts)}.")
    return replace(
        table,
        columns=tuple(dict.fromkeys(c for c in (*table.columns, column) if c not in parts)),
        batches=lambda: (b.with_columns(**{column: merge(b)}).drop(parts) for b in table.batches()),
    )
