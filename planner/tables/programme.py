"""What a run may build, and within which limits in each year, as result tables and back."""

from dataclasses import replace

import polars as pl

from planner.planning.construction import LINE_FIGURES, Construction, LineMeasure
from planner.planning.grid import Grid, YearLimits
from planner.tables.rows import result_rows, stacked
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables

_LIMITS = ("year", "capital_budget_usd", "saifi_limit", "saidi_limit_minutes")


def programme_tables(grid: Grid, first_year: int) -> Tables:
    construction, ids = grid.construction, pl.DataFrame({"circuit_id": grid.circuit_ids})
    years = list(enumerate((grid.year_limits, *grid.later_years), first_year))
    limits = [(year, each.capital_usd, each.saifi, each.saidi_minutes) for year, each in years]
    caps = [
        {"year": year, "measure": name, "most_miles": most}
        for year, each in years
        for name, most in each.most_miles.items()
    ]
    measures = (
        ids.with_columns(
            measure=pl.lit(each.name), **{key: getattr(each, key) for key in LINE_FIGURES}
        )
        for each in construction.measures
    )
    return {
        "year_limits": pl.DataFrame(limits, _LIMITS, orient="row"),
        "mile_limits": pl.DataFrame(caps),
        "line_measures": stacked([pl.DataFrame(), *measures]),
        "parts": construction.parts.drop("circuit", strict=False),
    }


def with_stored_programme(grid: Grid, connection: Connection, run_id: int) -> Grid:
    """A run of an earlier format has none."""
    limits, caps, figures, parts = (
        result_rows(connection, name, run_id)
        for name in ("year_limits", "mile_limits", "line_measures", "parts")
    )
    if limits.is_empty():
        return grid
    first, *later = (
        YearLimits(usd, dict(caps.filter(year=year)["measure", "most_miles"].rows()), saifi, saidi)
        for year, usd, saifi, saidi in limits.rows()
    )
    measures = tuple(
        LineMeasure(str(name), *(own[key].to_numpy() for key in LINE_FIGURES))
        for (name,), own in figures.group_by("measure", maintain_order=True)
    )
    ids = pl.Series(grid.circuit_ids)
    return replace(
        grid,
        construction=Construction.of(measures, parts, ids) if measures else Construction(),
        saidi_limit=first.saidi_minutes,
        most_miles=first.most_miles,
        later_years=tuple(later),
    )
