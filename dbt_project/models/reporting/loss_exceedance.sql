with runs as (
    {{ completed_runs('plan') }}
)

select
    concat_ws('|', curves.run_id, curves.method, curves.return_period_years) as exceedance_key,
    concat_ws('|', curves.run_id, cases.period_start, curves.method) as plan_key,
    {{ run_columns('runs') }},
    curves.method,
    curves.method = 'robust' as is_recommended,
    curves.return_period_years,
    cases.loss_unit,
    curves.loss,
    curves.loss_low,
    curves.loss_high
from {{ source('results', 'loss_exceedance') }} as curves
inner join runs using (run_id)
inner join {{ source('results', 'cases') }} as cases using (run_id)
