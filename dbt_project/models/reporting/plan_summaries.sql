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
    from {{ source('results', 'circuit_outages') }}
    group by run_id, method
),

years as (
    select
        run_id,
        method,
        {{ total('built_miles') }} as built_miles,
        {{ total('capital_spending_usd') }} as capital_spending_usd
    from {{ source('results', 'plan_years') }}
    group by run_id, method
),

first_years as (
    select * from {{ ref('plan_years') }}
    qualify year = min(year) over (partition by run_id)
),

first_limits as (
    select
        run_id,
        limit_name,
        arg_min(allowed, year) as allowed
    from {{ source('results', 'limits') }}
    group by run_id, limit_name
),

papers_limits as (
    select
        {% for name in ['sectionalize', 'fast_trip'] %}
            max(first_limits.allowed) filter (where measures.measure = '{{ name }}')
                as {{ name }}_budget,
            max(measures.budget_unit) filter (where measures.measure = '{{ name }}')
                as {{ name }}_unit,
        {% endfor %}
        max(first_limits.allowed) filter (where first_limits.limit_name = 'saifi') as saifi_limit,
        first_limits.run_id
    from first_limits
    left join {{ source('results', 'measures') }} as measures
        on first_limits.run_id = measures.run_id and first_limits.limit_name = measures.budget
    group by first_limits.run_id
),

costs as (
    select
        run_id,
        actions.method,
        {{ total('cost_usd') }} as cost_usd,
        {{ added_devices() }}
    from {{ source('results', 'actions') }} as actions
    inner join {{ source('results', 'measures') }} using (run_id, measure)
    group by run_id, actions.method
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
    cases.loss_unit,
    {% for name in figures %}
        metrics.{{ name }},
    {% endfor %}
    papers_limits.sectionalize_budget,
    papers_limits.sectionalize_unit,
    papers_limits.fast_trip_budget,
    papers_limits.fast_trip_unit,
    papers_limits.saifi_limit,
    calibrations.miscoverage,
    runs.is_adopted,
    adoptions.adopted_at,
    adoptions.adopted_by,
    adoptions.adoption_reason,
    cases.operator,
    metrics.risk_removed_day_ahead,
    outages.expected_saidi_minutes,
    years.built_miles,
    years.capital_spending_usd,
    benefits.averted_harm_usd,
    benefits.outage_harm_usd,
    benefits.benefit_cost_ratio,
    if(costs.method is null, 0, costs.cost_usd) as cost_usd,
    if(cases.operator = 'day_ahead', metrics.expected_saifi, weather.expected_saifi)
        as expected_saifi_day_ahead,
    metrics.expected_saifi * customers.share_in_scope as expected_system_saifi,
    first_years.risk_removed_low,
    first_years.risk_removed_high,
    first_years.weighted_risk_removed,
    first_years.risk_removed_against_today,
    first_years.risk_removed_against_today_low,
    first_years.risk_removed_against_today_high,
    coalesce(costs.added_reclosers, 0) as added_reclosers,
    coalesce(costs.added_switches, 0) as added_switches
from {{ source('results', 'plans') }} as plans
inner join runs using (run_id)
inner join metrics using (run_id, method, period_start)
inner join {{ source('results', 'cases') }} as cases using (run_id, period_start)
inner join {{ source('results', 'calibrations') }} as calibrations using (run_id, period_start)
left join papers_limits using (run_id)
left join outages using (run_id, method)
left join years using (run_id, method)
left join first_years using (run_id, method)
left join costs using (run_id, method)
left join weather using (run_id, method)
left join customers using (run_id)
left join adoptions using (run_id)
left join {{ source('results', 'benefits') }} as benefits
    on
        plans.run_id = benefits.run_id and plans.method = 'robust'
        and benefits.scope = 'plan' and benefits.measure is null
