with observed as (
    select
        min(ignitions.ignition_date) as first_ignition,
        max(ignitions.ignition_date) as last_ignition
    from {{ ref('stg_ignitions') }} as ignitions
    cross join {{ ref('stg_settings') }} as settings
    where
        ignitions.ignition_date >= coalesce(settings.history_start, ignitions.ignition_date)
        and ignitions.ignition_date <= coalesce(settings.history_end, ignitions.ignition_date)
        and not {{ is_excluded('ignitions.ignition_date') }}
)

select
    coalesce(settings.history_start, date_trunc('month', observed.first_ignition)::date)
        as first_day,
    coalesce(settings.history_end, last_day(observed.last_ignition)) as last_day,
    settings.history_start is null as is_first_day_inferred,
    settings.history_end is null as is_last_day_inferred
from {{ ref('stg_settings') }} as settings
cross join observed
