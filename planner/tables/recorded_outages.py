"""What the utility really did in some periods, from its outage files."""

from collections.abc import Sequence

import polars as pl

from planner.hazard.forecast.periods import Period
from planner.warehouse.connection import Connection

# As in features.outages_today, an outage that lacks a figure takes the mean of its kind.
_BY_PERIOD = """
with periods as (select unnest($starts) as period_start, unnest($ends) as period_end),
spans as (
    select kind, min(outage_start)::date as first_report, max(outage_start)::date as last_report
    from features.outages
    where circuit_id is not null and kind is not null
    group by kind
),
reaches as (
    select kind, circuit_id, outage_start, duration_minutes, customers,
        (customers_out / greatest(customers, 1))::decimal(18, 9) as reach
    from features.outages join features.circuits using (circuit_id)
    where is_used and customers is not null
),
outages as (
    select kind, circuit_id, outage_start,
        customers * coalesce(reach, avg(least(reach, 1)) filter (reach is not null) over kinds, 1)
            as interruptions,
        coalesce(duration_minutes, avg(duration_minutes::decimal(38, 9)) over kinds) as minutes
    from reaches
    window kinds as (partition by kind)
),
scope as (select greatest(sum(customers), 1) as customers from features.circuits where is_in_scope)
select
    period_start,
    spans.kind as cause,
    greatest(period_start, first_report) as first_day,
    least(period_end, last_report) as last_day,
    count(distinct (circuit_id, outage_start)) filter (circuit_id is not null) as outage_count,
    coalesce(sum(interruptions::decimal(38, 9)), 0) / any_value(customers) as saifi,
    if(outage_count > 0, sum((interruptions * minutes)::decimal(38, 9)), 0) / any_value(customers)
        as saidi_minutes
from periods
cross join scope
join spans on first_report <= period_end and period_start <= last_report
left join outages
    on spans.kind = outages.kind and outage_start::date between period_start and period_end
group by period_start, cause, first_day, last_day
order by period_start, cause"""


def read_recorded_outages(connection: Connection, periods: Sequence[Period]) -> pl.DataFrame:
    """The utility's own outages: a row for each period and cause that its files reach into."""
    days = {"starts": [each.start for each in periods], "ends": [each.end for each in periods]}
    return connection.execute(_BY_PERIOD, days).pl()
