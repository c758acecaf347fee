"""GRIB2 as weather: one row for each time and each cell in which a place lies."""

import mmap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.ingest.formats import limits
from planner.ingest.grids.fields import FIELDS, ModelGrid
from planner.ingest.grids.messages import Message, decode

_HOUR = timedelta(hours=1)


def read_messages(files: dict[Path, str], name: str, remark: Progress) -> Iterator[Message]:
    """The messages that hold weather. Each file comes with what an error calls it."""
    total = used = 0
    for path, own_name in files.items():
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            for message in decode(data, own_name):
                total += 1
                if message:
                    used += 1
                    yield message
    if not used:
        raise InputError(
            f"{name} has no weather that is read, such as TMP at 2 m. Of HRRR, use the wrfsfcf01 "
            "files: in wrfsfcf00, rain and the highest wind cover no time."
        )
    if used < total:
        remark(f"{total - used:,} of {total:,} messages hold other fields, or cover no time.")


def describe(messages: Iterable[Message]) -> pl.DataFrame:
    """One row for each message, with the range of its values over the whole grid."""
    rows = []
    for message in messages:
        values = pl.Series(message.values, nan_to_null=True)
        rows.append(
            {
                "covariate": message.field.covariate,
                "time": f"{message.time.isoformat()}Z",
                "period_hours": message.period / _HOUR,
                "cells": values.count(),
                "lowest": values.min(),
                "highest": values.max(),
            }
        )
    return pl.DataFrame(rows, infer_schema_length=None).with_columns(pl.col(pl.Float64).round(6))


def sample(
    messages: Iterable[Message], places: pl.DataFrame, name: str, remark: Progress
) -> pl.DataFrame:
    """Weather by cell and UTC `time`, with the cell's id and position, and each covariate."""

    @cache
    def cells_of(grid: ModelGrid) -> pl.DataFrame:
        cells = grid.cells(places)
        if outside := places.height - cells.height:
            remark(f"{outside:,} of {places.height:,} places lie off the grid.")
        return cells.unique("index").sort("index")

    samples: dict[tuple[datetime, ModelGrid], dict[str, Message]] = defaultdict(dict)
    value_count = 0
    for message in messages:
        values = message.values[cells_of(message.grid)["index"].to_numpy()]
        value_count += len(values)
        limits.refuse_past(limits.GRID_VALUES, value_count, "values at the circuits", name)
        new = replace(message, values=values)
        covariate, known = message.field.covariate, samples[message.time, message.grid]
        if covariate in known:
            remark(f"{covariate} repeats for a time. The newest run's shortest period is read.")
        known[covariate] = min(known.get(covariate, new), new, key=lambda s: (s.lead, s.period))

    frames = [_rows(cells_of(grid), time, known, remark) for (time, grid), known in samples.items()]
    rows = pl.concat(frames, how="diagonal").sort("time", maintain_order=True)
    readings = pl.exclude("site_id", "latitude", "longitude", "time", "precipitation_hours")
    sites = rows.group_by("site_id").agg(any=pl.any_horizontal(readings.is_not_null()).any())
    if empty := (~sites["any"]).sum():
        remark(f"{empty:,} of the {sites.height:,} cells in which places lie have no data.")
    return rows


def _rows(
    cells: pl.DataFrame, time: datetime, samples: dict[str, Message], remark: Progress
) -> pl.DataFrame:
    columns = {f.covariate: samples[f.covariate].values for f in FIELDS if f.covariate in samples}
    winds = [name for name in ("wind_u_ms", "wind_v_ms") if name in samples]
    if any(samples[name].is_along_grid for name in winds):
        if len(winds) == 2:
            u, v = columns["wind_u_ms"], columns["wind_v_ms"]
            angle = cells["rotation_rad"].to_numpy()
            columns["wind_u_ms"] = np.cos(angle) * u + np.sin(angle) * v
            columns["wind_v_ms"] = np.cos(angle) * v - np.sin(angle) * u
        else:
            remark(
                f"{winds[0]} follows the grid's axis, not the compass: turning it takes both "
                "components in one file. Wind speed is the same either way."
            )
    if rain := samples.get("precipitation_mm"):
        columns["precipitation_hours"] = np.full(cells.height, rain.period / _HOUR)
    return cells.select("site_id", "latitude", "longitude").with_columns(
        pl.Series("time", [time] * cells.height, dtype=pl.Datetime("us")),
        # Further decimals are only the noise of converting units.
        *(pl.Series(name, values.round(6), nan_to_null=True) for name, values in columns.items()),
    )
