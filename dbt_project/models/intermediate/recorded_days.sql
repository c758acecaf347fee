with days as (
    select unnest(generate_series(first_day, last_day, interval 1 day))::date as recorded_date
    from {{ ref('history_window') }}
)

select
    days.recorded_date,
    {{ step_start('days.recorded_date') }} as step_start
from days
where not {{ is_excluded('days.recorded_date') }}
