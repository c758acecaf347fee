{% set counts = ['sectionalized_circuits', 'fast_trip_circuits'] %}
{% set figures = [
    'worst_case_upper_bound', 'worst_case_lower_bound', 'optimum_lower_bound', 'optimality_gap',
    'loss_bound', 'expected_loss', 'unmitigated_expected_loss', 'risk_removed', 'set_coverage',
    'expected_psps_events', 'expected_saifi', 'fast_trip_saifi',
    'sectionalize_spending', 'fast_trip_spending'
] %}

with runs as (
    {{ completed_runs('plan') }}
),

metrics as (
    select
        {% for name in counts + figures + ['risk_removed_day_ahead'] %}
            max(value) filter (where metric = '{{ name }}') as {{ name }},
        {% endfor %}
        run_id,
        method,
        period_start
    from {{ source('results', 'metrics') }}
    group by run_id, method, period_start
),

outages as (
    select
        run_id,
        method,
        {{ total('expected_customer_minutes') }}
        / nullif({{ total("if(cause = 'psps', customers, 0)") }}, 0) as expected_saidi_minutes
    from {{ source('results', 'region_outages') }}
    group by run_id, method
),

programme as (
    select
        run_id,
        method,
        {{ total('built_miles') }} as built_miles,
        {{ total('capital_spending_usd') }} as capital_spending_usd
    from {{ source('results', 'plan_years') }}
    group by run_id, method
),

costs as (
    select
        run_id,
        method,
        {{ total('cost_usd') }} as cost_usd
    from {{ ref('work_list') }}
    group by run_id, method
),

weather as (
    select
        run_id,
        method,
        {{ total('expected_saifi') }} / count(*) as expected_saifi
    from {{ source('results', 'weather_year_outages') }}
    group by run_id, method
),

customers as (
    select
        run_id,
        sum(if(is_used, count, 0)) / nullif(sum(count), 0) as share_in_scope
    from {{ source('results', 'input_accounting') }}
    where kind = 'circuits' and unit = 'customers'
    group by run_id
),

adoptions as (
    select * from {{ source('meta', 'adoptions') }}
    qualify adoption_number = max(adoption_number) over (partition by run_id)
)

select
    concat_ws('|', plans.run_id, plans.period_start, plans.method) as plan_key,
    plans.run_id,
    runs.run_name,
    runs.is_latest,
    runs.started_at,
    plans.period_start,
    calibrations.period_end,
    plans.method,
    plans.method = 'robust' as is_recommended,
    plans.solver_status,
    plans.is_within_limits,
    {% for name in counts %}
        metrics.{{ name }}::integer as {{ name }},
    {% endfor %}
    limits.loss_unit,
    {% for name in figures %}
        metrics.{{ name }},
    {% endfor %}
    limits.sectionalize_budget,
    limits.sectionalize_unit,
    limits.fast_trip_budget,
    limits.fast_trip_unit,
    limits.reliability_limit as saifi_limit,
    calibrations.miscoverage,
    runs.is_adopted,
    adoptions.adopted_at,
    adoptions.adopted_by,
    adoptions.adoption_reason,
    coalesce(operators.operator, 'foresight') as operator,
    metrics.risk_removed_day_ahead,
    outages.expected_saidi_minutes,
    coalesce(programme.built_miles, 0) as built_miles,
    coalesce(programme.capital_spending_usd, 0) as capital_spending_usd,
    worth.averted_harm_usd,
    worth.outage_harm_usd,
    worth.benefit_cost_ratio,
    if(costs.method is null, 0, costs.cost_usd) as cost_usd,
    if(operators.operator = 'day_ahead', metrics.expected_saifi, weather.expected_saifi)
        as expected_saifi_day_ahead,
    metrics.expected_saifi * customers.share_in_scope as expected_system_saifi
from {{ source('results', 'plans') }} as plans
inner join runs using (run_id)
inner join metrics using (run_id, method, period_start)
inner join {{ source('results', 'limits') }} as limits using (run_id, period_start)
inner join {{ source('results', 'calibrations') }} as calibrations using (run_id, period_start)
left join {{ source('results', 'operators') }} as operators using (run_id)
left join outages using (run_id, method)
left join programme using (run_id, method)
left join costs using (run_id, method)
left join weather using (run_id, method)
left join customers using (run_id)
left join adoptions using (run_id)
left join {{ source('results', 'present_values') }} as worth
    on plans.run_id = worth.run_id and plans.method = 'robust' and worth.subject = 'plan'
