{% set days_a_year = 365.25 %}

with circuits as (
    select * from {{ ref('circuits') }}
    where is_in_scope
),

reaches as (
    select
        outages.circuit_id,
        outages.kind,
        outages.duration_minutes,
        date_trunc('month', outages.outage_start)::date as month_start,
        outages.customers_out / greatest(circuits.customers, outages.customers_out, 1) as reach
    from {{ ref('outages') }} as outages
    inner join circuits using (circuit_id)
    where outages.is_used
),

outages as (
    select
        * exclude (reach),
        coalesce(reach, avg(reach::decimal(18, 9)) over (partition by kind), 1) as reach
    from reaches
),

trips as (
    select * from outages
    where kind = 'fast_trip'
),

-- The record runs from the first month with a report to the last, less any year without one.
reported as (
    select date_trunc('month', outage_start)::date as month_start
    from {{ ref('outages') }}
    where kind = 'fast_trip' and circuit_id is not null
),

span as (
    select
        unnest(generate_series(min(month_start), max(month_start), interval 1 month))::date
            as month_start
    from reported
),

months as (
    select month_start from span
    where year(month_start) in (select year(reported.month_start) from reported)
),

first_trips as (
    select
        circuits.circuit_id,
        min(year(trips.month_start)) as first_year
    from circuits
    left join trips using (circuit_id)
    group by circuits.circuit_id
),

-- Reports do not say where fast-trip was on. A circuit has it from the year of its first trip, and
-- every circuit has it from the year by which half of them have tripped.
program as (
    select list_sort(list(first_year))[(count(*) + 1) // 2] as general_year from first_trips
)

select
    first_trips.circuit_id,
    'fast_trip_interruptions' as measure,
    month(months.month_start) as month_of_year,
    day(last_day(months.month_start)) / {{ days_a_year }} as weight,
    coalesce({{ exact('sum', 'trips.reach') }}, 0) / weight as value,
    count(trips.reach) as outage_count
from first_trips
cross join program
inner join months
    on year(months.month_start) >= least(first_trips.first_year, program.general_year)
left join trips
    on first_trips.circuit_id = trips.circuit_id and months.month_start = trips.month_start
group by first_trips.circuit_id, months.month_start
union all
select
    circuit_id,
    kind || '_duration_minutes' as measure,
    month(month_start) as month_of_year,
    reach as weight,
    duration_minutes as value,
    1 as outage_count
from outages
where duration_minutes is not null and reach > 0
