"""Headers and publishers' formats, which the TOML files beside this one hold as data."""

import re
import tomllib
from pathlib import Path

from pydantic import Field

from planner.settings.declaration import Declaration


class Format(Declaration):
    """A declaration that the product makes for the user. publishers.toml explains each key."""

    kind: str = ""
    title: str = ""
    signs: tuple[dict[str, str], ...] = ()
    first_line: str = ""
    headers: dict[str, tuple[str, str]] = Field(default={})
    reads_other_columns: bool = True
    failed_flag: str = ""
    special_reports: tuple[str, ...] = ()
    likely_outage: str = ""


def _data(name: str) -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(Path(__file__).with_name(name).read_text("utf-8"))


HEADERS = _data("headers.toml") | _data("weather_headers.toml")
HEADERS["quantities"] |= HEADERS.pop("weather_quantities")
LAYOUTS = _data("layouts.toml")
_ROWS = _data("publishers.toml")
FORMATS = {
    name: Format.model_validate({**_ROWS.get(str(row.get("format")), {}), **row, "format": name})
    for name, row in _ROWS.items()
}


def by_first_line(line: str) -> Format:
    """The format of a file without a header, if it is a known one."""
    fits = (f for f in FORMATS.values() if f.first_line and re.match(f.first_line, line))
    return next(fits, Format())
