"""What the user states about a file, so that no reader has to guess it."""

import codecs
import re
from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field

from planner.settings.section import Section, Whole, as_list

ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cst": -6, "cdt": -5},
    **{"mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}


def time_zone(name: str) -> tzinfo:
    """A time zone, from a name such as America/Los_Angeles or PST, or an offset as -08:00."""
    if name.lower() in ZONE_HOURS:
        return timezone(timedelta(hours=ZONE_HOURS[name.lower()]))
    if offset := re.fullmatch(r"(?i)(?:utc|gmt)?([+-])(1?\d|0\d)(?::?([0-5]\d))?", name):
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(span if offset[1] == "+" else -span)
    return ZoneInfo(name)


def _known_zone(name: str) -> str:
    try:
        time_zone(name)
    except (LookupError, ValueError, OSError):
        raise ValueError('name a zone, as "America/Los_Angeles", "UTC" or "-08:00"') from None
    return name


def _known_encoding(name: str) -> str:
    try:
        b"\0\0\0\0".decode(name)
    except (LookupError, ValueError):
        raise ValueError('name an encoding, as "utf-8" or "cp1252"') from None
    return codecs.lookup(name).name


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


_Cell = Annotated[str, BeforeValidator(_as_text)]
_Cells = Annotated[tuple[_Cell, ...], BeforeValidator(as_list)]


class ReadingSettings(Section):
    """The keys of [inputs] that say how every file is read."""

    columns: dict[str, str] = Field(default={})
    """Names for unusual headers, as {"FDR_NO" = "circuit_id"}. The name "" leaves a column out."""
    date_order: Literal["month_first", "day_first"] | None = None
    """How to read 01/02/2022 where a file's dates do not show it: month_first or day_first."""
    decimal_mark: Literal[".", ","] | None = None
    """How to read 1,234 where a file's numbers do not show it: "." or "," as the decimal mark."""
    crs: str | None = None
    """The coordinate system of files that state none and are not in degrees, as "EPSG:26910"."""


class Declaration(ReadingSettings):
    """How one file is read. docs/inputs.md explains each key."""

    format: str | None = None
    sheet: _Cells = ()
    header_row: Annotated[Whole, Field(ge=0, le=10_000)] | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    separator: Annotated[str, Field(pattern=r'^[^"\r\n]$')] | None = None
    quote: Literal['"', "'", ""] | None = None
    units: dict[str, str] = Field(default={})
    time_zone: Annotated[str, AfterValidator(_known_zone)] | None = None
    no_data: _Cells = ()
    values: dict[str, dict[str, _Cell]] = Field(default={})
    constants: dict[str, str | float] = Field(default={})
    keep_rows: dict[str, _Cells] = Field(default={})
    skip_rows: dict[str, _Cells] = Field(default={})

    def overlaid(self, *others: ReadingSettings) -> Self:
        """This declaration, with what each other one states. Tables such as `columns` merge."""
        keys = dict(self)
        for other in others:
            for key, value in other:
                if key in Declaration.model_fields and value not in (None, ()):
                    keys[key] = keys[key] | value if isinstance(value, dict) else value
        return self.model_copy(update=keys)


class FileDeclaration(Declaration):
    """One [[inputs.files]] table."""

    path: str
    kind: str | None = None
    """The one key of [inputs] that it holds for, as a workbook may be named under several."""
