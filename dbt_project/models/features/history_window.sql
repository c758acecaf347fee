with observed as (
    select
        min(ignition_date) as first_ignition,
        max(ignition_date) as last_ignition
    from {{ ref('stg_ignitions') }}
    where {{ may_be_in_history('ignition_date') }}
),

-- Reporting that is just starting is seldom complete at once, so all of a thin first year goes.
complete as (
    select
        max(make_date(year(last_day) + 1, 1, 1)) filter (where edge = 'first') as first_day,
        max(first_day - 1) filter (where edge = 'last') as last_day
    from {{ ref('thin_ends') }}
)

select
    coalesce(
        settings.history_start, complete.first_day,
        date_trunc('month', observed.first_ignition)::date
    ) as first_day,
    coalesce(settings.history_end, complete.last_day, last_day(observed.last_ignition)) as last_day,
    settings.history_start is null as is_first_day_inferred,
    settings.history_end is null as is_last_day_inferred
from {{ ref('stg_settings') }} as settings
cross join observed
cross join complete
