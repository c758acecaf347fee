"""The circuits in scope and their parts, from the feature tables. Every plan reads these anew."""

import polars as pl

from planner.common.errors import InputError
from planner.hazard.utility import TREES_SCHEMA, rated_parts, rated_trees, untreated_parts
from planner.warehouse.connection import Connection

# A circuit whose fast-trip begins after the plan does has none yet.
_ATTRIBUTES = """
select attribute, circuit_id, value, text_value
from features.circuit_attributes
where attribute not in ('fast_trip_since', 'has_fast_trip', 'is_fast_trip_locked')
    or circuit_id not in (
        select circuit_id from features.circuit_attributes
        where attribute = 'fast_trip_since'
            and text_value > (from intermediate.plan_start)::varchar
    )
order by attribute"""
_RASTERS = "from features.circuit_rasters where day is null order by covariate, circuit_id"
_IGNITION_COUNTS = """
select circuit_id, count(*) as ignitions from features.ignitions where is_used group by all"""
# Validation runs beside the plan, which must meet no loop meanwhile. Only sound trees have zones.
_TREES = """
select circuit_id, segment_id, parent_id, customers, device, is_device_site
from features.tree_segments semi join features.zones using (circuit_id)"""


def read_circuits(connection: Connection) -> pl.DataFrame:
    """The circuits in scope by id: `features.circuits`, further columns, rasters and outages."""
    circuits = connection.sql("from features.circuits where is_in_scope").pl().sort("circuit_id")
    if circuits.is_empty():
        raise InputError(
            "No circuit is in scope. See exclusion_reason in features.circuits, and check "
            "scope.hftd_tiers and that the circuits have a location."
        )
    rasters = connection.sql(_RASTERS).pl().group_by("covariate", maintain_order=True)
    derived = [layer["value"].alias(str(name)) for (name,), layer in rasters]
    outages = connection.sql("from features.outages_today order by circuit_id").pl()
    if not outages.is_empty():
        derived += outages.select("^today_.*$").get_columns()

    steps = connection.table("features.circuit_steps")
    taken = {*circuits.columns, *steps.columns, *(column.name for column in derived)}
    stated = []
    for (name,), cells in (
        connection.sql(_ATTRIBUTES).pl().group_by("attribute", maintain_order=True)
    ):
        aligned = circuits.select("circuit_id").join(
            cells, on="circuit_id", how="left", maintain_order="left"
        )
        # A column is of numbers if all of its cells are, and else of text.
        column = aligned["text_value" if cells["value"].has_nulls() else "value"]
        stated.append(column.alias(f"stated_{name}" if name in taken else str(name)))
    return circuits.with_columns(*stated, *derived)


def read_parts(connection: Connection) -> pl.DataFrame:
    """The overhead miles that are still untreated, as in `Utility.parts`."""
    return untreated_parts(read_rated_parts(connection)[0])


def read_trees(connection: Connection) -> pl.DataFrame:
    """The segments of the circuits that have a tree, as in `Utility.trees`."""
    segments = connection.sql(_TREES).pl()
    if segments.is_empty():
        return TREES_SCHEMA.to_frame()
    return rated_trees(segments, read_rated_parts(connection)[0])


def read_rated_parts(connection: Connection) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Every part with the risk of one of its miles, and the work that was built on the parts."""
    # Sorted here and not in SQL: Polars sums in another order if it does not know that they are.
    parts = connection.table("features.circuit_parts").pl().sort("circuit_id", "part")
    work = connection.sql("from features.built_work where is_used order by all").pl()
    years = connection.table("features.history_years").pl()
    return rated_parts(parts, work, connection.sql(_IGNITION_COUNTS).pl(), years), work
