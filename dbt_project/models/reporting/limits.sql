with runs as (
    {{ completed_runs('plan') }}
),

limits as (
    select
        limits.*,
        plans.method,
        plans.period_start,
        if(
            limits.is_yearly,
            uses.used,
            sum(uses.used) over (partition by run_id, method, limit_number order by year)
        ) as used
    from {{ source('results', 'limits') }} as limits
    inner join {{ source('results', 'plans') }} as plans using (run_id)
    left join {{ source('results', 'limit_uses') }} as uses
        using (run_id, method, year, limit_number)
)

select
    concat_ws('|', run_id, limits.method, limits.year, limits.limit_number) as limit_key,
    concat_ws('|', run_id, limits.period_start, limits.method) as plan_key,
    {{ run_columns('runs') }},
    limits.method,
    limits.method = 'robust' as is_recommended,
    limits.year,
    limits.limit_number,
    limits.limit_name,
    limits.unit,
    limits.kind,
    limits.region,
    limits.reason,
    limits.is_yearly,
    limits.allowed,
    limits.used,
    -- The margin is for the rounding of sums.
    if(limits.kind = 'most', 1, -1) * (limits.used - limits.allowed)
    <= 1e-9 * coalesce(nullif(limits.allowed, 0), 1)
    or limits.kind = 'least' and not limits.is_yearly and limits.year < cases.required_by
        as is_kept,
    limits.confidence,
    -- The baselines would not put one more unit to its best use.
    if(limits.method in ('robust', 'least_expected_loss'), limits.price, null) as price
from limits
inner join runs using (run_id)
inner join {{ source('results', 'cases') }} as cases using (run_id)
