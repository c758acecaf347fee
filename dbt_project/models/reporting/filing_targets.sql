with work as (
    select
        *,
        coalesce(miles, 1) as amount,
        case
            when change = 'build' then 'miles'
            when devices is not null then 'devices'
            else 'circuits'
        end as unit
    from {{ ref('work_list') }}
    where is_recommended and change != 'remove'
),

activities as (
    select
        {{ run_columns('work') }},
        work.measure,
        work.unit,
        {{ total('work.amount') }} as plan_target
    from work
    group by all
),

targets as (
    select
        run_id,
        measure,
        year,
        {{ total('amount') }} as target,
        {{ total('amount * (hftd_tier > 0)::integer') }} as hftd_target,
        {{ total('cost_usd') }} as cost_usd
    from work
    group by run_id, measure, year
),

years as (
    select
        run_id,
        year
    from {{ source('results', 'plan_years') }}
    where method = 'robust'
)

select
    concat_ws('|', activities.run_id, activities.measure, years.year) as target_key,
    {{ run_columns('activities') }},
    activities.measure,
    activities.unit,
    activities.plan_target,
    years.year,
    coalesce(targets.target, 0) as target,
    targets.hftd_target / nullif(targets.target, 0) as hftd_share,
    if(targets.target is null, 0, targets.cost_usd) as cost_usd
from activities
inner join years using (run_id)
left join targets using (run_id, measure, year)
