"""Dates and times as people write them."""

import re
from datetime import UTC, datetime, timedelta, timezone

from planner.settings.declaration import ZONE_HOURS

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d(:.*|Z)?)?|\d{8}(T.+)?")
_CLOCK = re.compile(
    r"(?:t|,?\s+(?:at\s+)?)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    rf"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>{'|'.join(ZONE_HOURS)})?"
    r"\s*(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$"
)
_DIGITS = re.compile(r"((?:19|2[01])\d\d)(\d\d)(\d\d)(\d\d)(\d\d)?(\d\d)?(?:[zZ]|\.0)?")
_DURATION = re.compile(r"/P[\dYMWDTHS.]+$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_SPREADSHEET_DAY = re.compile(r"[2-6]\d{4}([.,]\d+)?")
_UNIX_TIME = re.compile(r"1[0-8]\d{8}(\d{3})?")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_YEARS = range(1900, 2200)


def parse_time(text: str, *, is_day_first: bool) -> datetime | None:
    """The time, with its zone if one is written, or None if the text is not a time."""
    try:
        time = _parse(text, is_day_first)
    except (ValueError, OverflowError):
        return None
    return time if time.year in _YEARS else None


def depends_on_order(text: str) -> bool:
    """Whether the text reads differently, or only, with the day or the month first."""
    if _ISO.fullmatch(text):
        return False
    return parse_time(text, is_day_first=True) != parse_time(text, is_day_first=False)


def _parse(text: str, is_day_first: bool) -> datetime:
    text = _DURATION.sub("", text)
    if digits := _DIGITS.fullmatch(text):
        text = "{}-{}-{} {}:{}:{}".format(*digits.groups("00")) + text.lstrip("0123456789.")
    if _ISO.fullmatch(text):
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            pass  # It may still have a named zone, a 12-hour clock or the hour 24.
    if _UNIX_TIME.fullmatch(text):
        return datetime.fromtimestamp(int(text[:10]), UTC)
    if _SPREADSHEET_DAY.fullmatch(text):
        minutes = round(float(text.replace(",", ".")) * 24 * 60)
        return _SPREADSHEET_EPOCH + timedelta(minutes=minutes)
    text = _WEEKDAY.sub("", text.lower())
    clock = _CLOCK.search(text)
    day = _day(text[: clock.start()] if clock else text, is_day_first)
    if not clock:
        return day
    return day.replace(tzinfo=_zone(clock)) + _since_midnight(clock)


def _day(text: str, is_day_first: bool) -> datetime:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    first, second, third = re.findall(r"[a-z]+|[^a-z\s,./-]+", text)
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif second.isalpha() or (is_day_first and first.isdigit()):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    return datetime(_year(year), _month(month), int(day))


def _year(text: str) -> int:
    if len(text) != 2:
        return int(text)
    return int(text) + (1900 if int(text) >= 69 else 2000)


def _month(text: str) -> int:
    for number, name in enumerate(_MONTHS, 1):
        if len(text) >= 3 and name.startswith(text):
            return number
    return int(text)


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if (hour, minute, second) > ((12, 59, 59) if clock["half"] else (24, 0, 0)):
        raise ValueError("no such hour")
    if max(minute, second) > 59:
        raise ValueError("no such minute or second")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _zone(clock: re.Match[str]) -> timezone | None:
    if clock["sign"]:
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        return timezone(offset if clock["sign"] == "+" else -offset)
    return timezone(timedelta(hours=ZONE_HOURS[clock["zone"]])) if clock["zone"] else None
