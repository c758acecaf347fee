with recorded as (
    select
        year(recorded_date) as year,
        count(*) as recorded_days
    from {{ ref('recorded_days') }}
    group by all
),

reported as (
    select
        year(ignition_date) as year,
        count(*) filter (where is_used or exclusion_reason = 'circuit_out_of_scope') as ignitions
    from {{ ref('ignitions') }}
    where ignition_date is not null
    group by all
)

select
    coalesce(recorded.year, reported.year) as year,
    coalesce(recorded.recorded_days, 0) as recorded_days,
    coalesce(reported.ignitions, 0) as ignitions
from recorded
full join reported on recorded.year = reported.year
order by all
