{% set wide = 'decimal(38, 9)' %}
{% set days_a_year = 365.25 %}

with observed as (
    select * from {{ ref('outage_observations') }}
),

monthly as (
    select
        measure,
        month_of_year,
        {{ exact('sum', 'weight') }} / count(*) as month_weight,
        {{ exact('sum', 'weight * value', wide) }} / {{ exact('sum', 'weight') }} as rate
    from observed
    where measure = 'fast_trip_interruptions'
    group by measure, month_of_year
),

yearly as (
    select
        {{ exact('sum', 'month_weight * rate', wide) }} / {{ exact('sum', 'month_weight') }} as rate
    from monthly
),

-- Trips are seasonal, so a record with an extra summer has seen more than its length says.
exposures as (
    select
        observed.measure,
        observed.circuit_id,
        {{ exact('sum', 'observed.weight * monthly.rate', wide) }}
        / nullif({{ exact('sum', 'observed.weight * yearly.rate', wide) }}, 0) as intensity
    from observed
    inner join monthly using (measure, month_of_year)
    cross join yearly
    group by observed.measure, observed.circuit_id
),

observations as (
    select
        observed.measure,
        observed.circuit_id,
        observed.outage_count,
        observed.weight * coalesce(exposures.intensity, 1) as weight,
        observed.value / coalesce(exposures.intensity, 1) as value
    from observed
    left join exposures using (measure, circuit_id)
    where coalesce(exposures.intensity, 1) > 0
),

own as (
    select
        measure,
        circuit_id,
        count(*) as observation_count,
        sum(outage_count)::bigint as outage_count,
        {{ exact('sum', 'weight') }} as total_weight,
        {{ exact('sum', 'weight * value', wide) }} / total_weight as own_mean,
        {{ exact('sum', 'weight * value * value', wide) }} - total_weight * own_mean * own_mean
            as own_squares
    from observations
    group by measure, circuit_id
),

-- Bühlmann and Straub's unbiased estimates of the variance within and between circuits.
system as (
    select
        measure,
        {{ exact('sum', 'total_weight') }} as all_weight,
        {{ exact('sum', 'total_weight * own_mean', wide) }} / all_weight as system_mean,
        {{ exact('sum', 'greatest(own_squares, 0)', wide) }} / nullif(sum(observation_count - 1), 0)
            as within_variance,
        {{ exact('sum', 'total_weight * own_mean * own_mean', wide) }}
        - all_weight * system_mean * system_mean as between_squares,
        all_weight - {{ exact('sum', 'total_weight * total_weight', wide) }} / all_weight as spread,
        if(count(*) > 1, (between_squares - (count(*) - 1) * within_variance) / spread, 0)
            as between_variance
    from own
    group by measure
),

-- A period takes the share of a year's trips that its months have had.
calendar as (
    select
        month_of_year::int as month_of_year,
        if(month_of_year = 2, 28.25, day(last_day(make_date(2001, month_of_year, 1)))) as days
    from generate_series(1, 12) as months (month_of_year)
),

seasons as (
    select
        calendar.month_of_year,
        calendar.days,
        monthly.rate
    from calendar
    left join monthly using (month_of_year)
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

planned as (
    select
        seasons.days,
        coalesce(seasons.rate, system.system_mean) as rate,
        case settings.period
            when 'season' then list_contains(settings.season_months, seasons.month_of_year)::int
            when 'month' then (seasons.month_of_year = month(starts.month_day))::int
            when 'week'
                then (seasons.month_of_year = month(starts.week_day))::int * 7 / seasons.days
            else 1
        end as planned_share
    from seasons
    cross join {{ source('raw', 'settings') }} as settings
    cross join starts
    inner join system on system.measure = 'fast_trip_interruptions'
),

period as (
    select
        coalesce(
            {{ exact('sum', 'planned_share * days * rate') }}
            / nullif({{ exact('sum', 'days * rate') }}, 0),
            sum(planned_share * days) / {{ days_a_year }}
        ) as share_of_year
    from planned
),

weighed as (
    select
        circuits.circuit_id,
        system.measure,
        coalesce(own.outage_count, 0) as outage_count,
        own.own_mean,
        system.system_mean,
        case
            when system.between_variance > 0 and own.total_weight > 0
                then
                    own.total_weight
                    / (own.total_weight + system.within_variance / system.between_variance)
            else 0
        end as credibility,
        if(system.measure = 'fast_trip_interruptions', period.share_of_year, 1) as period_factor
    from {{ ref('circuits') }} as circuits
    cross join system
    cross join period
    left join own on circuits.circuit_id = own.circuit_id and system.measure = own.measure
    where circuits.is_in_scope
)

select
    *,
    period_factor * (system_mean + credibility * coalesce(own_mean - system_mean, 0)) as estimate
from weighed
order by circuit_id, measure
