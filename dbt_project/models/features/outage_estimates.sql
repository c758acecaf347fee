{% set wide = 'decimal(38, 14)' %}
{# A year of this many trips can halve an estimate, and one of fewer can lower it less. #}
{% set halving_trips = 10 %}

with means as (
    select
        *,
        system_mean + credibility * coalesce(own_mean - system_mean, 0) as shrunk_mean
    from {{ ref('outage_means') }}
),

observed as (
    select * from {{ ref('outage_observations') }}
    where measure = 'fast_trip_interruptions'
),

monthly as (
    select
        observed.month_of_year,
        sum(observed.outage_count) as trip_count,
        {{ exact('sum', 'observed.weight * observed.value', wide) }}
        / nullif({{ exact('sum', 'observed.weight * means.system_mean', wide) }}, 0) as rate
    from observed
    inner join means using (circuit_id, measure)
    group by observed.month_of_year
),

yearly as (
    select
        coalesce(sum(trip_count), 0) as trip_count,
        nullif({{ exact('avg', 'rate', wide) }}, 0) as rate
    from monthly
),

-- A month without a record is a mean one. Each has one trip more, so that none is free by chance.
calendar as (
    select
        months.month_of_year::int as month_of_year,
        if(months.month_of_year = 2, 28.25, day(last_day(make_date(2001, months.month_of_year, 1))))
            as days,
        days * (coalesce(monthly.rate / yearly.rate, 1) * yearly.trip_count / 12 + 1) as trips
    from generate_series(1, 12) as months (month_of_year)
    left join monthly on months.month_of_year = monthly.month_of_year
    cross join yearly
),

seasons as (
    select
        month_of_year,
        days,
        (trips / sum(trips::{{ wide }}) over ())::decimal(18, 15) as share_of_year
    from calendar
),

full_year as (
    select min(today_year) as year from {{ ref('outages_today') }}
    where is_full_year
),

reported as (
    select
        date_trunc('month', min(outage_start)) as first_month,
        max(outage_start) as last_report
    from {{ ref('outages') }}
    where kind = 'fast_trip' and circuit_id is not null
),

-- A day in the middle of the planned month, and of the planned week.
starts as (
    select
        coalesce(settings.plan_start, last_day(history.last_day) + 1) + 14 as month_day,
        coalesce(settings.plan_start, date_trunc('week', history.last_day)::date + 7) + 3
            as week_day
    from {{ source('raw', 'settings') }} as settings
    cross join {{ ref('history_window') }} as history
),

-- A period takes the share of a year's trips that its months have had. A full year's reports hold
-- all of its trips, so the months beyond them add none.
planned as (
    select
        seasons.share_of_year,
        case settings.period
            when 'season' then list_contains(settings.season_months, seasons.month_of_year)::int
            when 'month' then (seasons.month_of_year = month(starts.month_day))::int
            when 'week'
                then (seasons.month_of_year = month(starts.week_day))::int * 7 / seasons.days
            else coalesce(
                make_date(full_year.year, seasons.month_of_year, 1)
                between reported.first_month and reported.last_report,
                true
            )::int
        end as planned_share
    from seasons
    cross join {{ source('raw', 'settings') }} as settings
    cross join starts
    cross join full_year
    cross join reported
),

period as (
    select {{ exact('sum', 'planned_share * share_of_year', 'decimal(18, 15)') }} as share_of_year
    from planned
),

stated as (
    select
        circuit_id,
        replace(attribute, '_per_day', '') as measure
    from {{ ref('circuit_values') }}
    where text_value is not null
),

-- The circuits that had fast-trip in the last full year, and for how much of it.
installed as (
    select
        observed.circuit_id,
        sum(observed.outage_count) as trip_count,
        sum(seasons.share_of_year)::double as share_of_year
    from observed
    inner join full_year using (year)
    inner join seasons using (month_of_year)
    anti join stated using (circuit_id, measure)
    where observed.is_installed
    group by observed.circuit_id
),

-- Their customers' outages in that year, as recorded and as the means would have them.
compared as (
    select
        means.circuit_id,
        means.measure,
        installed.trip_count,
        means.measure = 'fast_trip_duration_minutes' as is_duration,
        circuits.customers * installed.share_of_year * trips.shrunk_mean as expected_trips,
        circuits.customers * today.today_fast_trip_interruptions as recorded_trips,
        expected_trips * means.shrunk_mean as expected_minutes,
        circuits.customers * today.today_fast_trip_minutes as recorded_minutes
    from means
    inner join installed using (circuit_id)
    inner join {{ ref('circuits') }} as circuits using (circuit_id)
    inner join {{ ref('outages_today') }} as today using (circuit_id)
    inner join means as trips
        on means.circuit_id = trips.circuit_id and trips.measure = 'fast_trip_interruptions'
    anti join stated on means.circuit_id = stated.circuit_id and means.measure = stated.measure
    where starts_with(means.measure, 'fast_trip')
),

scales as (
    select
        measure,
        {{ exact('sum', 'recorded_trips', wide) }}
        / nullif({{ exact('sum', 'expected_trips', wide) }}, 0) as trip_ratio,
        {{ exact('sum', 'recorded_minutes', wide) }}
        / nullif({{ exact('sum', 'expected_minutes', wide) }}, 0) as minute_ratio,
        greatest(
            coalesce(if(is_duration, minute_ratio / nullif(trip_ratio, 0), trip_ratio), 1),
            {{ halving_trips }} / ({{ halving_trips }} + sum(trip_count))
        ) as factor
    from compared
    group by measure, is_duration
)

select
    means.circuit_id,
    means.measure,
    means.outage_count,
    means.own_mean,
    means.system_mean,
    means.length_exponent,
    means.credibility,
    if(means.measure = 'fast_trip_interruptions', period.share_of_year, 1) as period_factor,
    coalesce(scales.factor, 1) as today_factor,
    period_factor * today_factor * means.shrunk_mean as estimate
from means
cross join period
left join compared on means.circuit_id = compared.circuit_id and means.measure = compared.measure
left join scales on compared.measure = scales.measure
order by means.circuit_id, means.measure
