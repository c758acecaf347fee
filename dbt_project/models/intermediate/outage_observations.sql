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

stated as (
    select
        circuit_id,
        min(try_cast(text_value as date)) filter (where attribute = 'fast_trip_since') as since,
        bool_or(attribute != 'is_fast_trip_locked') as is_stated,
        bool_or(
            attribute = 'fast_trip_since'
            or lower(trim(text_value)) in ('yes', 'y', 'true', 't', '1', '1.0', 'on', 'x')
        ) as is_listed
    from {{ ref('circuit_values') }}
    where
        attribute in ('has_fast_trip', 'is_fast_trip_locked', 'fast_trip_since')
        and text_value is not null
    group by circuit_id
),

first_trips as (
    select
        circuits.circuit_id,
        stated.since,
        min(trips.month_start) as first_trip,
        coalesce(stated.is_listed, false) as is_listed,
        coalesce(stated.is_stated, false) as is_stated
    from circuits
    left join trips using (circuit_id)
    left join stated using (circuit_id)
    group by all
),

-- Reports do not say where fast-trip was on. Without a date, a circuit has it from the year of its
-- first trip, or from that by which half have tripped of those of which the files say the same.
programs as (
    select
        is_listed,
        is_stated,
        list_sort(list(year(first_trip)))[(count(*) + 1) // 2] as general_year
    from first_trips
    where since is null
    group by is_listed, is_stated
),

today as (
    select make_date(min(today_year), 1, 1) as day from {{ ref('outages_today') }}
),

watched as (
    select
        first_trips.circuit_id,
        first_trips.is_listed or (
            settings.has_fast_trip_where_tripped
            and first_trips.first_trip is not null
            and not first_trips.is_stated
        ) as is_installed,
        coalesce(
            date_trunc('month', first_trips.since)::date,
            least(
                make_date(programs.general_year, 1, 1), if(first_trips.is_listed, today.day, null)
            )
        ) as sure_from,
        least(
            sure_from,
            date_trunc(if(first_trips.since is null, 'year', 'month'), first_trips.first_trip),
            if(is_installed and first_trips.since is null, today.day, null)
        ) as first_month
    from first_trips
    left join programs using (is_listed, is_stated)
    cross join today
    cross join {{ source('raw', 'settings') }} as settings
)

select
    watched.circuit_id,
    'fast_trip_interruptions' as measure,
    year(months.month_start) as year,
    month(months.month_start) as month_of_year,
    day(last_day(months.month_start)) / {{ days_a_year }} as weight,
    coalesce({{ exact('sum', 'trips.reach') }}, 0) / weight as value,
    count(trips.reach) as outage_count,
    watched.is_installed,
    coalesce(months.month_start < watched.sure_from, true) as is_seen_by_tripping
from watched
inner join months on watched.first_month <= months.month_start
left join trips on watched.circuit_id = trips.circuit_id and months.month_start = trips.month_start
group by watched.circuit_id, watched.is_installed, watched.sure_from, months.month_start
union all
select
    circuit_id,
    kind || '_duration_minutes' as measure,
    year(month_start) as year,
    month(month_start) as month_of_year,
    reach as weight,
    duration_minutes as value,
    1 as outage_count,
    null as is_installed,
    null as is_seen_by_tripping
from outages
where duration_minutes is not null and reach > 0
