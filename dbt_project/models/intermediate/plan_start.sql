with known as (
    select
        settings.period,
        settings.plan_start,
        settings.season_months[1] as first_month,
        coalesce(settings.plan_start - 1, history.last_day) as eve
    from {{ source('raw', 'settings') }} as settings
    cross join {{ ref('history_window') }} as history
)

select
    case
        when period = 'season'
            then make_date(year(eve) + (month(eve) >= first_month)::int, first_month, 1)
        when plan_start is not null then plan_start
        when period = 'week' then date_trunc('week', eve)::date + 7
        when period is not null then last_day(eve) + 1
    end as first_day
from known
