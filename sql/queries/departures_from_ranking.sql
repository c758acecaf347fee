-- Where does the plan differ from simply protecting the riskiest circuits first?
-- In the first year's equipment, in the last year's, or in the work on the line. These are the
-- choices that a reviewer is most likely to ask about.
with built as (
    select
        method,
        circuit_id,
        measure || ' ' || round(sum(miles), 2) || ' mi' as work
    from results.latest_construction
    group by method, circuit_id, measure
),

lines as (
    select
        method,
        circuit_id,
        string_agg(work, ', ' order by work) as line_work
    from built
    group by method, circuit_id
),

later as (
    select
        method,
        circuit_id,
        arg_max(equipment, year) as final_option
    from results.latest_circuit_years
    group by method, circuit_id
),

plans as (
    select
        circuit_id,
        planned.method,
        planned.circuit_name,
        planned.option,
        planned.risk_rank,
        planned.consequence,
        planned.expected_ignitions,
        planned.customers,
        lines.line_work,
        coalesce(later.final_option, planned.option) as final_option
    from reporting.circuit_plans as planned
    left join lines using (method, circuit_id)
    left join later using (method, circuit_id)
    where planned.is_latest
)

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
    ranking.line_work as ranking_line_work
from plans as plan
inner join plans as ranking using (circuit_id)
where
    plan.method = 'robust'
    and ranking.method = 'ranking'
    and (
        plan.option != ranking.option
        or plan.final_option != ranking.final_option
        or plan.line_work is distinct from ranking.line_work
    )
order by plan.risk_rank, plan.circuit_id;
