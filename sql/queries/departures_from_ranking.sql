-- Where does the plan differ from simply protecting the riskiest circuits first?
-- In the first year's equipment, in the last year's, in the work on the line, or in the number of
-- new devices. These are the choices that a reviewer is most likely to ask about.
select
    plan.circuit_id,
    plan.circuit_name,
    plan.option,
    ranking.option as ranking_option,
    plan.risk_rank,
    plan.consequence,
    plan.expected_ignitions,
    plan.customers,
    plan.final_option,
    ranking.final_option as ranking_final_option,
    plan.line_work,
    ranking.line_work as ranking_line_work,
    plan.added_reclosers,
    ranking.added_reclosers as ranking_added_reclosers,
    plan.added_switches,
    ranking.added_switches as ranking_added_switches
from reporting.circuit_plans as plan
inner join reporting.circuit_plans as ranking using (run_id, circuit_id)
where
    plan.is_latest
    and plan.method = 'robust'
    and ranking.method = 'ranking'
    and (
        plan.option != ranking.option
        or plan.final_option != ranking.final_option
        or plan.line_work is distinct from ranking.line_work
        or plan.added_reclosers != ranking.added_reclosers
        or plan.added_switches != ranking.added_switches
    )
order by plan.risk_rank, plan.circuit_id;
