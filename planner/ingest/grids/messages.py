"""GRIB2 messages: finding them in a file, and decoding them with ecCodes."""

import mmap
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import eccodes
import numpy as np

from planner.common.arrays import Floats
from planner.common.errors import InputError
from planner.ingest.formats.containers import HEADINGS, damaged, refusing_damage
from planner.ingest.grids.fields import FIELDS, Field, ModelGrid

MOST_MESSAGE_BYTES = 200_000_000
MOST_CELLS = 50_000_000

_HEADER_BYTES = 16
_END = b"7777"
_DATA_SECTION = 7
_MOST_PADDING_BYTES = 1024
# Tools that fetch by byte range often take the next message's "G" too.
_OVERRUN = rb"(?:G(?!R))?"
_TAIL = _OVERRUN + rb"[\0\3\s]*"
# At one time, and over a period. Other templates hold ensemble members, probabilities and so on.
_PLAIN_TEMPLATES = (0, 8)
# The error of a forecast or of an analysis comes under the number of the field itself.
_ERROR_PROCESSES = (6, 7)
# The centre of NDFD, which says "surface" for the air at 2 m and the wind at 10 m.
_WEATHER_SERVICE = 8


@dataclass(frozen=True)
class Message:
    field: Field
    time: datetime
    """The time in UTC at which the values hold, or at which their period ends."""
    lead: timedelta
    """The time since the start of the model's run."""
    period: timedelta
    """The time that a total or a maximum covers."""
    grid: ModelGrid
    is_along_grid: bool
    """Whether wind components follow the grid's axes, rather than east and north."""
    values: Floats
    """Each cell's value in the covariate's unit, and NaN where it is missing."""


def decode(content: bytes | mmap.mmap, name: str) -> Iterator[Message | None]:
    """Each message in turn, or None for one that holds no weather that is read."""
    start, number = _past_headings(content, 0), 1
    while True:
        place = f"{name}, message {number}"
        data = _cut(content, start, place)
        with refusing_damage((eccodes.CodesInternalError, ValueError), place):
            handle = eccodes.codes_new_from_message(data)
            try:
                message = _interpret(handle, place)
            finally:
                eccodes.codes_release(handle)
        yield message
        end = start + len(data)
        if len(content) - end <= _MOST_PADDING_BYTES and re.fullmatch(_TAIL, content[end:]):
            return
        start, number = _past_headings(content, end), number + 1


def _past_headings(content: bytes | mmap.mmap, end: int) -> int:
    """Where the next message should start."""
    between = re.match(_OVERRUN + HEADINGS, content[end : end + _MOST_PADDING_BYTES])
    return end + (between.end() if between else 0)


def _cut(content: bytes | mmap.mmap, start: int, place: str) -> bytes:
    header = content[start : start + _HEADER_BYTES]
    if header[:4] == b"GRIB" and header[7:8] == b"\x01":
        raise InputError(f"{place} is GRIB edition 1. Convert it to GRIB2.")
    length = int.from_bytes(header[8:])
    if header[:4] != b"GRIB" or not _HEADER_BYTES < length <= len(content) - start:
        raise damaged(place)
    if length > MOST_MESSAGE_BYTES:
        raise InputError(f"{place} is over {MOST_MESSAGE_BYTES:,} bytes. Cut it to your area.")
    data = content[start : start + length]
    position, sections = _HEADER_BYTES, []
    while position < length - len(_END) and (size := int.from_bytes(data[position : position + 4])):
        sections.append(data[position + 4])
        position += size
    if data[position:] != _END:
        raise damaged(place)
    # ecCodes would show the first field only.
    if sections.count(_DATA_SECTION) > 1:
        raise InputError(f"{place} holds several fields. Split it with ecCodes' grib_copy.")
    return data


def _interpret(handle: Any, place: str) -> Message | None:
    field = _field(handle)
    if field is None:
        return None
    # NDFD's steps can be a period late, and setting their unit would move its stated end too.
    run, time = _time(handle, "data"), _time(handle, "validity")
    eccodes.codes_set(handle, "stepUnits", "m")
    first, last = (timedelta(minutes=_whole(handle, key)) for key in ("startStep", "endStep"))
    # An analysis has totals and maxima too, over no time at all.
    if field.statistic != "instant" and first == last:
        return None
    grid = _grid(handle, place)
    eccodes.codes_set(handle, "missingValue", np.inf)
    values = eccodes.codes_get_values(handle)
    if len(values) != grid.columns * grid.rows:
        raise damaged(place)
    values[np.isinf(values)] = np.nan
    if _whole(handle, "alternativeRowScanning"):
        rows = values.reshape(grid.rows, grid.columns)
        rows[1::2] = rows[1::2, ::-1].copy()
    return Message(
        field,
        time=time,
        lead=time - run,
        period=last - first,
        grid=grid,
        is_along_grid=bool(_whole(handle, "uvRelativeToGrid")) and grid.projection is not None,
        values=values * field.scale + field.offset,
    )


def _field(handle: Any) -> Field | None:
    """The message's field, by its numbers, as ecCodes' names for NOAA's vary with its version."""
    if _whole(handle, "productDefinitionTemplateNumber") not in _PLAIN_TEMPLATES:
        return None
    if _whole(handle, "typeOfGeneratingProcess") in _ERROR_PROCESSES:
        return None
    parameter = tuple(
        _whole(handle, key) for key in ("discipline", "parameterCategory", "parameterNumber")
    )
    surface, height = _whole(handle, "typeOfFirstFixedSurface"), _whole(handle, "level")
    is_ndfd = _whole(handle, "centre") == _WEATHER_SERVICE and surface == 1
    for field in FIELDS:
        if (
            parameter in field.parameters
            and (is_ndfd or (surface in field.level.surfaces and height == field.level.height_m))
            and eccodes.codes_get(handle, "stepType") == field.statistic
        ):
            return field
    return None


def _grid(handle: Any, place: str) -> ModelGrid:
    kind = eccodes.codes_get(handle, "gridType")
    if kind == "lambert":
        projection, steps = eccodes.codes_get(handle, "projString"), ("DxInMetres", "DyInMetres")
    elif kind == "regular_ll":
        projection, steps = None, ("iDirectionIncrementInDegrees", "jDirectionIncrementInDegrees")
    else:
        raise InputError(
            f"{place} is on a {kind} grid. Regrid it to Lambert conformal, as HRRR's, or to "
            "latitude and longitude."
        )
    if _whole(handle, "jPointsAreConsecutive"):
        raise InputError(f"{place} does not store its rows one after another. Regrid it.")
    if _whole(handle, "numberOfDataPoints") > MOST_CELLS:
        raise InputError(f"{place} has over {MOST_CELLS:,} cells. Cut it to your area.")
    column_step, row_step = (eccodes.codes_get_double(handle, key) for key in steps)
    return ModelGrid(
        projection,
        first_longitude=eccodes.codes_get_double(handle, "longitudeOfFirstGridPointInDegrees"),
        first_latitude=eccodes.codes_get_double(handle, "latitudeOfFirstGridPointInDegrees"),
        column_step=-column_step if _whole(handle, "iScansNegatively") else column_step,
        row_step=row_step if _whole(handle, "jScansPositively") else -row_step,
        columns=_whole(handle, "Ni"),
        rows=_whole(handle, "Nj"),
    )


def _time(handle: Any, key: str) -> datetime:
    day, clock = _whole(handle, f"{key}Date"), _whole(handle, f"{key}Time")
    return datetime.strptime(f"{day} {clock:04}", "%Y%m%d %H%M")


def _whole(handle: Any, key: str) -> int:
    return int(eccodes.codes_get_long(handle, key))
