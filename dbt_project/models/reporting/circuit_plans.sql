with decisions as (
    select
        decisions.*,
        if(decisions.is_sectionalized, circuits.sectionalize_cost, 0) as sectionalize_spending,
        if(decisions.has_fast_trip, circuits.fast_trip_cost, 0) as fast_trip_spending,
        if(decisions.has_fast_trip, circuits.fast_trip_impact / circuits.outage_weight, 0)
            as fast_trip_saifi,
        decisions.worst_case_psps_actions * circuits.psps_shutoffs * circuits.psps_impact
        / circuits.outage_weight as worst_case_psps_saifi,
        decisions.worst_case_ignitions
        - decisions.worst_case_psps_actions * circuits.psps_effectiveness as ignitions_left
    from {{ source('results', 'decisions') }} as decisions
    inner join {{ source('results', 'circuits') }} as circuits using (run_id, circuit_id)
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
    decisions.fast_trip_saifi,
    decisions.worst_case_ignitions,
    decisions.worst_case_psps_events,
    decisions.worst_case_psps_saifi,
    decisions.ignitions_left * losses.ignition_loss as worst_case_loss
from decisions
inner join {{ source('results', 'circuit_losses') }} as losses
    using (run_id, method, period_start, circuit_id)
inner join {{ ref('circuit_risks') }} as risks using (run_id, period_start, circuit_id)
inner join {{ source('results', 'limits') }} as limits using (run_id, period_start)
