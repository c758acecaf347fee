{# Reports are seasonal. A year is full if they span the months in which most such outages fall. #}
{% set trips_from, trips_until, shutoffs_until = 6, 11, 10 %}
{% set wide = 'decimal(38, 9)' %}

with reports as (
    select * from {{ ref('outages') }}
    where outage_start is not null and kind is not null
),

spans as (
    select
        kind,
        min(outage_start) as first_report,
        max(outage_start) as last_report
    from reports
    group by kind
),

years as (
    select
        reports.kind,
        year(reports.outage_start) as year,
        count(distinct month(reports.outage_start)) as months,
        if(
            reports.kind = 'fast_trip',
            spans.first_report < make_date(year, {{ trips_from }} + 1, 1)
            and spans.last_report >= make_date(year, {{ trips_until }}, 1),
            spans.last_report >= make_date(year, {{ shutoffs_until }}, 1)
        ) as is_full
    from reports
    inner join spans using (kind)
    where reports.circuit_id is not null
    group by reports.kind, year, spans.first_report, spans.last_report
),

-- A year may well pass without a shutoff, so fast-trip's reports decide where there are any.
today as (
    select
        year,
        is_full
    from years
    order by kind = 'fast_trip' desc, is_full desc, if(is_full, 0, months) desc, year desc
    limit 1
),

reaches as (
    select
        reports.circuit_id,
        reports.kind,
        year(reports.outage_start) as year,
        reports.duration_minutes,
        reports.customers_out / greatest(circuits.customers, 1) as reach
    from reports
    inner join {{ ref('circuits') }} as circuits using (circuit_id)
    where reports.is_used and circuits.customers is not null
),

-- An outage that lacks a figure takes the mean of its kind.
outages as (
    select
        circuit_id,
        kind,
        year,
        coalesce(
            reach,
            avg(least(reach, 1)::decimal(18, 9)) filter (where reach is not null) over kinds,
            1
        )
            as reach,
        coalesce(duration_minutes, avg(duration_minutes::decimal(38, 9)) over kinds) as minutes
    from reaches
    window kinds as (partition by kind)
)

select
    circuits.circuit_id,
    today.year as today_year,
    today.is_full as is_full_year,
    {{ exact('sum', 'coalesce(outages.reach, 0)') }} as today_interruptions,
    {{ exact('sum', "if(outages.kind = 'fast_trip', outages.reach, 0)") }}
        as today_fast_trip_interruptions,
    if(
        count(outages.minutes) = count(outages.reach),
        {{ exact('sum', 'coalesce(outages.reach * outages.minutes, 0)', wide) }}, null
    ) as today_minutes,
    {{ exact('sum', "if(outages.kind = 'fast_trip', outages.reach * outages.minutes, 0)", wide) }}
        as today_fast_trip_minutes
from {{ ref('circuits') }} as circuits
cross join today
left join outages on circuits.circuit_id = outages.circuit_id and today.year = outages.year
where circuits.is_in_scope
group by circuits.circuit_id, today.year, today.is_full
order by circuits.circuit_id
