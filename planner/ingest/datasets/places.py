"""Positions that stations or tracts take from another table, or from above their header."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import dropwhile
from pathlib import Path
from typing import Any

import polars as pl

from planner.common.errors import InputError
from planner.ingest.datasets import census, weather
from planner.ingest.formats.layout import layout_of, snake_case
from planner.ingest.formats.opening import open_tables
from planner.ingest.formats.positions import POSITION_CHOICES, has_position, read_point
from planner.ingest.formats.rows import Rows, batches_of
from planner.ingest.formats.table import ROW, Blank, Table, UndeclaredError
from planner.settings.declaration import ReadingSettings

_IDS: dict[str, Callable[[Rows], pl.Series]] = {
    "weather": lambda rows: rows.identifier("site_id"),
    "census": census.tract_ids,
}
_LISTS = {
    "weather": replace(weather.LAYOUT, needs=(("site_id",), POSITION_CHOICES), foreign=("time",)),
    "census": replace(census.LAYOUT, needs=(census.LAYOUT.needs[0], POSITION_CHOICES)),
}
_MOST_PEOPLE_LOST = 0.01


@dataclass
class Neighbours:
    """The files of one kind. They are opened only if one of them needs another."""

    kind: str
    files: Sequence[tuple[Path, str, ReadingSettings]]
    is_consulted: bool = False

    @cached_property
    def _positions(self) -> pl.DataFrame:
        layout = _LISTS[self.kind]
        found = [pl.DataFrame(schema={"id": str, "latitude": float, "longitude": float, "in": str})]
        for path, name, settings in self.files:
            with suppress(InputError), open_tables(path, name, layout, settings) as lists:
                for rows in (rows for table in lists for rows in batches_of(table)):
                    ids = _IDS[self.kind](rows).alias("id")
                    places = pl.DataFrame([ids, *read_point(rows, may_be_area=True)])
                    found.append(places.with_columns(pl.lit(name).alias("in")).drop_nulls())
        return pl.concat(found)

    @cached_property
    def _has_unplaced(self) -> bool:
        layout = layout_of(self.kind)
        for path, name, settings in self.files:
            with suppress(InputError), open_tables(path, name, layout, settings) as some:
                if not all(has_position(_with_site_above(table)) for table in some):
                    return True
        return False

    def gives_positions(self, name: str) -> bool:
        """Whether a file that has no records is there to place those of another."""
        self.is_consulted = self.kind in _IDS and len(self.files) > 1
        return self.is_consulted and name in self._positions["in"] and self._has_unplaced

    def placed(self, tables: list[Table]) -> list[Table]:
        """The tables that have positions, or else all of them with positions joined by id."""
        if self.kind not in _IDS:
            return tables
        tables = [_with_site_above(t) if self.kind == "weather" else t for t in tables]
        if own := [table for table in tables if has_position(table)]:
            for sheet in (table.sheet for table in tables if not has_position(table)):
                own[0].remark(f'"{sheet}" is skipped, as it has no positions.')
            return own
        self.is_consulted = True
        return [self._joined(table) for table in tables]

    def _joined(self, table: Table) -> Table:
        # An id that is listed at two places is at neither.
        places = self._positions.drop("in").unique().unique("id", keep="none")
        if places.is_empty() or _LISTS[self.kind].unmet_needs([*table.columns, "geometry"]):
            raise UndeclaredError(
                f"{table.name}: a file of {self.kind} needs a column for "
                f"{', or '.join(POSITION_CHOICES)}. Or list a file that has a position for each id "
                f"beside it in inputs.{self.kind}. A single place can be declared.",
                constants={"latitude": Blank("its latitude"), "longitude": Blank("its longitude")},
            )
        lists = ", ".join(self._positions["in"].unique().sort())
        if self.kind == "census":
            _refuse_other_tracts(table, places["id"], self._positions["id"], lists)
        table.remark(f"Positions are joined by id from {lists}.")

        def join(rows: Rows) -> pl.DataFrame:
            ids = _IDS[self.kind](rows).to_frame("id")
            found = ids.join(places, "id", "left", maintain_order="left").drop("id")
            unplaced = rows.numbers.filter(found["latitude"].is_null())
            table.remark_on_rows("No position, or two", unplaced)
            cells = (rows.cells(name) for name in table.columns if name not in found.columns)
            return pl.DataFrame([rows.numbers, *cells, *found])

        columns = tuple(dict.fromkeys((*table.columns, "latitude", "longitude")))
        return replace(table, columns=columns, batches=lambda: map(join, batches_of(table)))


def _refuse_other_tracts(table: Table, placed: pl.Series, listed: pl.Series, lists: str) -> None:
    """Refuse people and positions of two censuses, which each have ids that the other lacks.

    A map of only some counties, or one that is cut to a territory, has none of its own.
    """
    tracts = pl.concat(
        pl.DataFrame(
            [rows.numbers, census.tract_ids(rows), rows.amount("population", is_count=True)]
        )
        for rows in batches_of(table)
    ).filter(pl.col("tract_id").str.len_chars() > census.COUNTY_DIGITS)
    ids, people = tracts["tract_id"], tracts["population"]

    def is_in_county_of(others: pl.Series) -> pl.Series:
        counties = others.str.head(census.COUNTY_DIGITS)
        return ids.str.head(census.COUNTY_DIGITS).is_in(counties.implode())

    is_lost = ~ids.is_in(placed.implode()) & (people > 0)
    if is_in_county_of(listed).any():
        is_lost &= is_in_county_of(listed.filter(~listed.is_in(ids.implode())))
    lost, mapped = tracts.filter(is_lost), float(people.filter(is_in_county_of(listed)).sum())
    if lost["population"].sum() > _MOST_PEOPLE_LOST * mapped:
        raise InputError(
            f"{table.place(lost[ROW][0])}: tract {lost['tract_id'][0]!r} has no position, or two, "
            f"in {lists}, which lists other tracts instead. {lost['population'].sum():,.0f} people "
            f"in {len(lost):,} tracts would be lost. Each census redraws its tracts, so give "
            "people and positions of one vintage, such as 2020."
        )


def _with_site_above(table: Table) -> Table:
    """The table with the position that stands above its header, in words or as a list of sites."""
    if has_position(table):
        return table
    filled = filter(any, table.above)
    lines = list(dropwhile(lambda row: "latitude" not in map(snake_case, row), filled))
    names = [snake_case(cell).replace("location", "site") for cell in lines[0]] if lines else []
    if {"latitude", "longitude"} <= set(names):
        listed = [dict(zip(names, map(str.strip, row), strict=False)) for row in lines[1:]]
    else:
        found = re.findall(r"(?i)\b(latitude|longitude)\W+?(-?\d+\.?\d*)", table.title)
        listed = [{name.lower(): degrees for name, degrees in found}]
    sites = pl.DataFrame(listed).select(pl.col(f"^({'|'.join(weather.SITE_AND_TIME)})$"))
    keys = [name for name in sites.columns if name in table.columns]
    if not {"latitude", "longitude"} <= set(sites.columns) or (len(sites) > 1 and not keys):
        return table
    table.remark("The position is taken from above the header.")
    how: dict[str, Any] = {"on": keys, "how": "left"} if keys else {"how": "cross"}
    columns = [*table.columns, *sites.columns]
    return table.mapped(lambda batch: batch.join(sites, **how, maintain_order="left"), columns)
