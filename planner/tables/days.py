"""The daily record, from the feature tables."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import polars as pl

from planner.common.arrays import Dates
from planner.hazard.consequence import size_class
from planner.hazard.danger.record import DailyRecord, Ignitions, Shutoffs, Trips
from planner.hazard.danger.sites import SiteWeather
from planner.warehouse.connection import Connection, quoted

# As in features.circuit_days.
_MOST_NEIGHBOURS = 50
_NOT_WEATHER = ("site_key", "local_date", "step_start", "fingerprint", "row_count", "time_count")

_IS_DAILY = """
select 2 * count(*) filter (where days_apart = 1) > count(days_apart)
from (
    select local_date - lag(local_date) over (partition by site_key order by local_date) days_apart
    from intermediate.site_days
)"""
_NEIGHBOURS = """
select
    circuit_id,
    unnest(min_by(site_key, nearness_order, $most)) as site_key,
    unnest(min_by(distance_m, nearness_order, $most)) as distance_m,
    unnest(range(least(count(*), $most))) as rank
from intermediate.circuit_sites
group by circuit_id"""
_SITES = """
select distinct hash(site_id, latitude, longitude) as site_key, site_id, latitude, longitude
from raw.weather_sites
order by site_id, latitude, longitude"""
_IGNITIONS = """
select ignition_date as day, circuit_id, size, is_used
from features.ignitions
where is_used or exclusion_reason = 'outside_history'"""
# A day counts as shut off if the power was off at noon.
_SHUTOFFS = """
select distinct circuit_id, unnest(generate_series(
    (outage_start + interval 12 hour - interval 1 second)::date,
    (outage_start + to_minutes(coalesce(duration_minutes, 1440)::bigint) - interval 12 hour)::date,
    interval 1 day
))::date as day
from features.outages
where is_used and kind = 'psps'"""
# As in features.outages_today, a trip without a count of customers takes the mean share.
_TRIPS = """
select circuit_id, outage_start::date as day, coalesce(
    share, avg(least(share, 1)::decimal(18, 9)) filter (share is not null) over (), 1
) as reach
from (
    select *, customers_out / greatest(customers, 1) as share
    from features.outages inner join features.circuits using (circuit_id)
    where is_used and kind = 'fast_trip' and customers is not null
)"""
_FAST_TRIP = """
select circuit_id, try_cast(text_value as date) as day
from features.circuit_attributes
where attribute = 'fast_trip_since'"""


def read_days(connection: Connection, circuit_ids: Iterable[str]) -> DailyRecord | None:
    """The daily record, or None unless there is daily or hourly weather in reach of a circuit."""
    circuits = pl.DataFrame({"circuit_id": list(circuit_ids)}).with_row_index("circuit")
    if (weather := _weather(connection, circuits)) is None:
        return None
    days = weather.days

    def by_circuit(query: str) -> pl.DataFrame:
        rows = connection.sql(query).pl().join(circuits, on="circuit_id")
        return rows.cast({"circuit": pl.Int64}).sort("day", "circuit", pl.exclude("day", "circuit"))

    recorded = connection.sql("select recorded_date from intermediate.recorded_days").pl()
    has_weather = pl.col("day").is_between(days[0].item(), days[-1].item())
    fires, trips = (by_circuit(query).filter(has_weather) for query in (_IGNITIONS, _TRIPS))
    ((last_day,),) = connection.sql("select last_day from features.history_window").fetchall()
    end = min(last_day or date.max, days[-1].item())
    shutoffs, fast_trip = by_circuit(_SHUTOFFS), by_circuit(_FAST_TRIP)
    since: Dates = np.full(len(circuits), np.datetime64("NaT"), "datetime64[D]")
    since[fast_trip["circuit"].to_numpy()] = fast_trip["day"].to_numpy()
    return DailyRecord(
        weather=weather,
        end=end,
        is_recorded=np.isin(days, recorded["recorded_date"].to_numpy()),
        ignitions=_ignitions(fires.filter("is_used")),
        later_ignitions=_ignitions(fires.filter(pl.col("day") > end)),
        shutoffs=Shutoffs(shutoffs["day"].to_numpy(), shutoffs["circuit"].to_numpy()),
        fast_trip_since=since,
        trips=Trips(*(trips[name].to_numpy() for name in ("day", "circuit", "reach"))),
    )


def _ignitions(rows: pl.DataFrame) -> Ignitions:
    classes = {text: size_class(text) for text in rows["size"].unique()}
    sizes = np.array([classes[text] for text in rows["size"]], np.int64)
    return Ignitions(rows["day"].to_numpy(), rows["circuit"].to_numpy(), sizes)


def _weather(connection: Connection, circuits: pl.DataFrame) -> SiteWeather | None:
    if connection.sql(_IS_DAILY).fetchall() != [(True,)]:
        return None
    pairs = connection.execute(_NEIGHBOURS, {"most": _MOST_NEIGHBOURS}).pl()
    pairs = pairs.join(circuits, on="circuit_id")
    sites = connection.sql(_SITES).pl().join(pairs, "site_key", "semi", maintain_order="left")
    sites = sites.with_row_index("site")
    pairs = pairs.join(sites, on="site_key")
    days, observed = _observed(connection, sites.select("site_key", _site="site"))
    if not observed:
        return None

    ranks = pairs["circuit"].to_numpy(), pairs["rank"].to_numpy()
    shape = len(circuits), ranks[1].max() + 1
    neighbours, distances_m = np.zeros(shape, np.int64), np.full(shape, np.inf)
    neighbours[ranks], distances_m[ranks] = pairs["site"], pairs["distance_m"]
    ((site_count, reach_m),) = connection.sql(
        "select weather_sites, weather_distance_m from staging.stg_settings"
    ).fetchall()
    positions = sites.select("latitude", "longitude").to_numpy(order="c")
    return SiteWeather(days, positions, observed, neighbours, distances_m, site_count, reach_m)


def _observed(connection: Connection, sites: pl.DataFrame) -> tuple[Dates, dict[str, np.ndarray]]:
    """The days that those sites' record spans, and each variable by site and day."""
    rows = connection.table("intermediate.site_days")
    spans = rows.aggregate("site_key, min(local_date) as first, max(local_date) as last").pl()
    if (spans := spans.join(sites, on="site_key")).is_empty():
        return np.array([], "datetime64[D]"), {}
    days = np.arange(spans["first"].to_numpy().min(), spans["last"].to_numpy().max() + 1)
    names = [name for name in rows.columns if name not in _NOT_WEATHER]
    observed: dict[str, np.ndarray] = {}
    # In batches, since a large utility's rows take many times the memory of these arrays.
    for batch in rows.select("site_key", "local_date", *map(quoted, names)).to_arrow_reader():
        own = pl.DataFrame(batch).join(sites, on="site_key")
        cells = own["_site"].to_numpy(), (own["local_date"].to_numpy() - days[0]).astype(np.int64)
        for name in (name for name in names if own[name].count()):
            if name not in observed:
                observed[name] = np.full((len(sites), len(days)), np.nan, np.float32)
            observed[name][cells] = own[name].to_numpy()
    return days, {name: observed[name] for name in names if name in observed}
