with runs as (
    {{ completed_runs('plan') }}
),

costs as (
    select
        run_id,
        method,
        year,
        {{ total('cost_usd') }} as cost_usd
    from {{ ref('work_list') }}
    group by run_id, method, year
)

select
    concat_ws('|', years.run_id, years.method, years.year) as year_key,
    concat_ws('|', years.run_id, limits.period_start, years.method) as plan_key,
    {{ run_columns('runs') }},
    years.method,
    years.method = 'robust' as is_recommended,
    years.year,
    years.risk_removed_day_ahead,
    years.risk_removed,
    limits.loss_unit,
    years.expected_loss,
    years.worst_case_upper_bound,
    years.built_miles,
    years.capital_spending_usd,
    allowed.capital_budget_usd,
    years.expected_saifi,
    allowed.saifi_limit,
    years.expected_saidi_minutes,
    allowed.saidi_limit_minutes,
    if(costs.year is null, 0, costs.cost_usd) as cost_usd
from {{ source('results', 'plan_years') }} as years
inner join runs using (run_id)
inner join {{ source('results', 'limits') }} as limits using (run_id)
left join {{ source('results', 'year_limits') }} as allowed using (run_id, year)
left join costs using (run_id, method, year)
