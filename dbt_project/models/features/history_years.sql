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
        count(*) as ignitions
    from {{ ref('stg_ignitions') }}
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
