with decisions as (
    select
        decisions.*,
        circuits.installed_option,
        if(decisions.is_sectionalized, circuits.sectionalize_cost, 0) as sectionalize_spending,
        if(decisions.has_fast_trip, circuits.fast_trip_cost, 0) as fast_trip_spending,
        circuits.psps_impact / circuits.outage_weight as customer_share,
        decisions.worst_case_psps_actions * circuits.psps_shutoffs * circuits.psps_impact
        / circuits.outage_weight as worst_case_psps_saifi,
        decisions.worst_case_ignitions
        - decisions.worst_case_psps_actions * circuits.psps_effectiveness as ignitions_left
    from {{ source('results', 'decisions') }} as decisions
    inner join {{ source('results', 'circuits') }} as circuits using (run_id, circuit_id)
),

outages as (
    select
        run_id,
        method,
        circuit_id,
        {{ total('expected_saifi') }} as expected_saifi,
        {{ total('expected_saidi_minutes') }} as expected_saidi_minutes,
        max(if(cause = 'psps', expected_saifi, 0)) as psps_events,
        max(if(cause = 'fast_trip', expected_saifi, 0)) as fast_trip_events,
        max(if(cause = 'psps', expected_customer_minutes, 0)) as psps_customer_minutes,
        max(if(cause = 'fast_trip', expected_customer_minutes, 0)) as fast_trip_customer_minutes
    from {{ source('results', 'circuit_outages') }}
    group by run_id, method, circuit_id
),

built as (
    select
        run_id,
        method,
        circuit_id,
        string_agg(distinct measure, ', ' order by measure) as built_measures,
        {{ total('miles') }} as built_miles
    from {{ source('results', 'construction') }}
    group by run_id, method, circuit_id
),

later as (
    select
        run_id,
        method,
        circuit_id,
        arg_max(equipment, year) as final_option
    from {{ source('results', 'circuit_years') }}
    group by run_id, method, circuit_id
),

ratios as (
    select
        run_id,
        'robust' as method,
        circuit_id,
        measure as option,
        benefit_cost_ratio
    from {{ source('results', 'benefit_costs') }}
)

select
    concat_ws('|', risks.run_id, risks.period_start, decisions.method, risks.circuit_id)
        as decision_key,
    concat_ws('|', risks.run_id, risks.period_start, decisions.method) as plan_key,
    risks.circuit_key,
    risks.run_id,
    risks.run_name,
    risks.is_latest,
    risks.period_start,
    decisions.method,
    decisions.method = 'robust' as is_recommended,
    risks.circuit_id,
    risks.circuit_name,
    decisions.option,
    decisions.is_sectionalized,
    decisions.has_fast_trip,
    risks.region,
    risks.hftd_tier,
    risks.latitude,
    risks.longitude,
    risks.overhead_miles,
    risks.population,
    risks.customers,
    risks.is_customers_estimated,
    risks.expected_ignitions,
    risks.consequence,
    risks.loss_unit,
    risks.risk,
    risks.risk_share,
    risks.risk_rank,
    decisions.sectionalize_spending,
    limits.sectionalize_unit,
    decisions.fast_trip_spending,
    limits.fast_trip_unit,
    outages.fast_trip_events * decisions.customer_share as fast_trip_saifi,
    decisions.worst_case_ignitions,
    decisions.worst_case_psps_events,
    decisions.worst_case_psps_saifi,
    decisions.ignitions_left * losses.ignition_loss as worst_case_loss,
    risks.is_adopted,
    decisions.installed_option,
    decisions.option != decisions.installed_option as is_changed,
    outages.expected_saifi,
    outages.expected_saidi_minutes,
    outages.psps_customer_minutes,
    outages.fast_trip_customer_minutes,
    ratios.benefit_cost_ratio,
    outages.psps_events as expected_psps_events,
    coalesce(later.final_option, decisions.option) as final_option,
    built.built_measures,
    coalesce(built.built_miles, 0) as built_miles
from decisions
inner join {{ source('results', 'circuit_losses') }} as losses
    using (run_id, method, period_start, circuit_id)
inner join {{ ref('circuit_risks') }} as risks using (run_id, period_start, circuit_id)
inner join {{ source('results', 'limits') }} as limits using (run_id, period_start)
left join outages using (run_id, method, circuit_id)
left join built using (run_id, method, circuit_id)
left join later using (run_id, method, circuit_id)
left join ratios using (run_id, method, circuit_id, option)
