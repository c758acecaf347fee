with runs as (
    {{ completed_runs('plan') }}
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
    allowed.saidi_limit_minutes
from {{ source('results', 'plan_years') }} as years
inner join runs using (run_id)
inner join {{ source('results', 'limits') }} as limits using (run_id)
left join {{ source('results', 'year_limits') }} as allowed using (run_id, year)
