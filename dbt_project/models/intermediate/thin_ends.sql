{# Months are thin if they hold under this share of their usual ignitions, #}
{% set most_of_usual = 0.25 %}
{# they usually hold this share of a year's, as a wet winter alone does not, #}
{% set least_of_year = 0.125 %}
{# and they fall short by this many Poisson standard deviations, as a small utility's do not. #}
{% set least_deviations = 5 %}

with counted as (
    select
        date_trunc('month', ignition_date)::date as month_start,
        count(*) as ignitions
    from {{ ref('stg_ignitions') }}
    where {{ may_be_in_history('ignition_date') }}
    group by all
),

calendar as (
    select
        unnest(generate_series(min(month_start), max(month_start), interval 1 month))::date
            as month_start
    from counted
),

months as (
    select
        calendar.month_start,
        coalesce(counted.ignitions, 0) as ignitions
    from calendar
    left join counted using (month_start)
    where not {{ is_excluded('calendar.month_start', 'last_day(calendar.month_start)') }}
),

ends as (
    select
        'first' as edge,
        min(month_start) as month_start
    from counted
    having {{ setting('history_start') }} is null
    union all
    select
        'last' as edge,
        max(month_start) as month_start
    from counted
    having {{ setting('history_end') }} is null
),

compared as (
    select
        ends.edge,
        own.month_start,
        own.ignitions,
        abs(own.month_start - ends.month_start) as days_from_edge,
        median(others.ignitions) as usual_ignitions
    from ends
    inner join months as own on year(ends.month_start) = year(own.month_start)
    inner join months as others
        on
            month(own.month_start) = month(others.month_start)
            and own.month_start != others.month_start
    group by all
),

stretches as (
    select
        edge,
        min(month_start) over inward as first_day,
        last_day(max(month_start) over inward) as last_day,
        (sum(ignitions) over inward)::bigint as ignitions,
        sum(usual_ignitions) over inward as usual_ignitions
    from compared
    window inward as (partition by edge order by days_from_edge)
),

judged as (
    select
        *,
        2 * (sqrt(usual_ignitions) - sqrt(ignitions)) as deviations
    from stretches
)

select * exclude (deviations)
from judged
where
    ignitions < {{ most_of_usual }} * usual_ignitions
    and usual_ignitions >= {{ least_of_year }} * (select 12 * avg(months.ignitions) from months)
    and deviations >= {{ least_deviations }}
qualify row_number() over (partition by edge order by deviations desc, last_day - first_day asc) = 1
order by edge
