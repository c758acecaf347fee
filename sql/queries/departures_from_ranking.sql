-- Where does the plan differ from simply protecting the riskiest circuits first?
-- These are the choices that a reviewer is most likely to ask about.
select
    plan.circuit_id,
    plan.circuit_name,
    plan.option,
    ranking.option as ranking_option,
    plan.risk_rank,
    plan.consequence,
    plan.expected_ignitions,
    plan.customers
from reporting.circuit_plans as plan
inner join reporting.circuit_plans as ranking using (circuit_key)
where
    plan.is_latest
    and plan.is_recommended
    and ranking.method = 'ranking'
    and plan.option != ranking.option
order by plan.risk_rank, plan.circuit_id;
