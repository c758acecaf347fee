-- The rows of results.recorded_outages: what the utility really did, from its outage files, for
-- each period and cause that those reach into. The variables list the periods' first and last days.
-- Sums are in decimals, so that their order does not matter.
with periods as (
    select
        unnest(getvariable('period_starts')) as period_start,
        unnest(getvariable('period_ends')) as period_end
),

spans as (
    select
        kind,
        min(outage_start)::date as first_report,
        max(outage_start)::date as last_report
    from features.outages
    where circuit_id is not null and kind is not null
    group by kind
),

reaches as (
    select
        outages.kind,
        circuit_id,
        outages.outage_start,
        outages.duration_minutes,
        circuits.customers,
        (outages.customers_out / greatest(circuits.customers, 1))::decimal(18, 9) as reach
    from features.outages
    inner join features.circuits using (circuit_id)
    where outages.is_used and circuits.customers is not null
),

-- As in features.outages_today, an outage that lacks a figure takes the mean of its kind.
events as (
    select
        kind,
        circuit_id,
        outage_start,
        customers * coalesce(reach, avg(least(reach, 1)) filter (reach is not null) over kinds, 1)
            as interruptions,
        coalesce(duration_minutes, avg(duration_minutes::decimal(38, 9)) over kinds) as minutes
    from reaches
    window kinds as (partition by kind)
),

scope as (
    select greatest(sum(customers), 1) as customers from features.circuits
    where is_in_scope
)

select
    periods.period_start,
    spans.kind as cause,
    greatest(periods.period_start, spans.first_report) as first_day,
    least(periods.period_end, spans.last_report) as last_day,
    count(distinct row(events.circuit_id, events.outage_start))
    filter (events.circuit_id is not null) as outage_count,
    coalesce(sum(events.interruptions::decimal(38, 9)), 0) / any_value(scope.customers) as saifi,
    if(outage_count > 0, sum((events.interruptions * events.minutes)::decimal(38, 9)), 0)
    / any_value(scope.customers) as saidi_minutes
from periods
cross join scope
inner join spans
    on periods.period_end >= spans.first_report and periods.period_start <= spans.last_report
left join events
    on
        spans.kind = events.kind
        and events.outage_start::date between periods.period_start and periods.period_end
group by periods.period_start, cause, first_day, last_day
order by periods.period_start, cause;
