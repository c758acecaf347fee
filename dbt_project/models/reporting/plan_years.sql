{% set kinds = ['medical', 'critical'] %}
{% set indices = ['saifi', 'saidi_minutes'] %}

with runs as (
    {{ completed_runs('plan') }}
),

allowed as (
    select
        run_id,
        year,
        max(allowed) filter (where limit_name = 'capital') as capital_budget_usd,
        max(allowed) filter (where limit_name = 'saifi') as saifi_limit,
        max(allowed) filter (where limit_name = 'saidi_minutes') as saidi_limit_minutes
    from {{ source('results', 'limits') }}
    group by run_id, year
),

costs as (
    select
        run_id,
        actions.method,
        actions.year,
        {{ total('cost_usd') }} as cost_usd,
        {{ added_devices() }}
    from {{ source('results', 'actions') }} as actions
    inner join {{ source('results', 'measures') }} using (run_id, measure)
    group by run_id, actions.method, actions.year
),

served as (
    select
        years.*,
        circuits.medical_customers,
        circuits.critical_customers
    from {{ source('results', 'circuit_years') }} as years
    inner join {{ source('results', 'circuits') }} as circuits using (run_id, circuit_id)
    where circuits.customers > 0
),

worst_served as (
    select * from served
    where expected_saidi_minutes > 0
    qualify row_number() over (
        partition by run_id, method, year order by expected_saidi_minutes desc, circuit_id asc
    ) = 1
),

by_kind as (
    select
        {% for kind in kinds %}
            {% for index in indices %}
                {{ total(kind ~ '_customers * expected_' ~ index) }}
                / nullif({{ total(kind ~ '_customers') }}, 0) as {{ kind }}_{{ index }},
            {% endfor %}
        {% endfor %}
        run_id,
        method,
        year
    from served
    where medical_customers > 0 or critical_customers > 0
    group by run_id, method, year
),

shares_left as (
    select
        run_id,
        method,
        year,
        1 - coalesce(risk_removed_day_ahead, risk_removed) as share,
        1 - risk_removed_low as at_low,
        1 - risk_removed_high as at_high
    from {{ source('results', 'plan_years') }}
),

-- Fast-trip prevents the same share on both grids, so like ends are paired. Either can be lower.
against_today as (
    select
        run_id,
        year,
        own.method,
        1 - own.share / nullif(today.share, 0) as share,
        1 - own.at_low / nullif(today.at_low, 0) as at_low,
        1 - own.at_high / nullif(today.at_high, 0) as at_high
    from shares_left as own
    inner join shares_left as today using (run_id, year)
    where today.method = 'status_quo'
)

select
    concat_ws('|', years.run_id, years.method, years.year) as year_key,
    concat_ws('|', years.run_id, cases.period_start, years.method) as plan_key,
    {{ run_columns('runs') }},
    years.method,
    years.method = 'robust' as is_recommended,
    years.year,
    years.risk_removed_day_ahead,
    years.risk_removed,
    cases.loss_unit,
    years.expected_loss,
    years.worst_case_upper_bound,
    years.built_miles,
    years.capital_spending_usd,
    allowed.capital_budget_usd,
    years.expected_saifi,
    allowed.saifi_limit,
    years.expected_saidi_minutes,
    allowed.saidi_limit_minutes,
    if(costs.year is null, 0, costs.cost_usd) as cost_usd,
    years.risk_removed_low,
    years.risk_removed_high,
    years.weighted_risk_removed,
    today.share as risk_removed_against_today,
    if(today.at_low is null, null, least(today.at_low, today.share, today.at_high))
        as risk_removed_against_today_low,
    if(today.at_low is null, null, greatest(today.at_low, today.share, today.at_high))
        as risk_removed_against_today_high,
    worst_served.circuit_id as worst_circuit_id,
    worst_served.expected_saifi as worst_circuit_saifi,
    worst_served.expected_saidi_minutes as worst_circuit_saidi_minutes,
    by_kind.medical_saifi,
    by_kind.medical_saidi_minutes,
    by_kind.critical_saifi,
    by_kind.critical_saidi_minutes,
    coalesce(costs.added_reclosers, 0) as added_reclosers,
    coalesce(costs.added_switches, 0) as added_switches
from {{ source('results', 'plan_years') }} as years
inner join runs using (run_id)
inner join {{ source('results', 'cases') }} as cases using (run_id)
left join allowed using (run_id, year)
left join costs using (run_id, method, year)
left join against_today as today using (run_id, method, year)
left join worst_served using (run_id, method, year)
left join by_kind using (run_id, method, year)
