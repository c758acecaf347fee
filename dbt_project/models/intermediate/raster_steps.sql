{{ config(materialized='view_in_place') }}

with observed as (
    select
        circuit_id,
        covariate,
        {{ step_start('day') }} as step_start,
        {{ exact('avg', 'value', 'decimal(38, 18)') }} as mean_value,
        arg_max(value, day) as last_value,
        max(day) as last_day
    from {{ ref('circuit_rasters') }}
    where day is not null and value is not null
    group by all
),

series as (
    select distinct
        circuit_id,
        covariate
    from observed
),

wanted as (
    select
        series.*,
        steps.step_start
    from series
    cross join {{ ref('steps') }} as steps
)

-- A step without an image takes the one before it, never a later one.
select
    wanted.circuit_id,
    wanted.covariate,
    wanted.step_start,
    if(observed.step_start = wanted.step_start, observed.mean_value, observed.last_value) as value
from wanted
asof inner join observed
    on
        wanted.circuit_id = observed.circuit_id
        and wanted.covariate = observed.covariate
        and wanted.step_start >= observed.step_start
where wanted.step_start < observed.last_day + interval 1 year
