-- Which circuits changed their equipment or their work on the line since the plan before?
-- An empty option means that the circuit was not in scope. With only one plan there are no rows.
with runs as (
    select
        max(run_id) filter (where is_latest) as latest_id,
        max(run_id) filter (where not is_latest) as earlier_id
    from reporting.plan_summaries
),

built as (
    select
        run_id,
        circuit_id,
        measure || ' ' || round(sum(miles), 2) || ' mi' as work
    from results.construction
    where method = 'robust'
    group by run_id, circuit_id, measure
),

lines as (
    select
        run_id,
        circuit_id,
        string_agg(work, ', ' order by work) as line_work
    from built
    group by run_id, circuit_id
),

later as (
    select
        run_id,
        circuit_id,
        arg_max(equipment, year) as final_option
    from results.circuit_years
    where method = 'robust'
    group by run_id, circuit_id
),

plans as (
    select
        circuit_id,
        planned.run_id,
        planned.circuit_name,
        planned.option,
        planned.risk,
        lines.line_work,
        coalesce(later.final_option, planned.option) as final_option
    from reporting.circuit_plans as planned
    left join lines using (run_id, circuit_id)
    left join later using (run_id, circuit_id)
    where planned.is_recommended
),

earlier as (
    select plans.* from plans
    inner join runs on plans.run_id = runs.earlier_id
),

latest as (
    select plans.* from plans
    inner join runs on plans.run_id = runs.latest_id
)

select
    coalesce(latest.circuit_id, earlier.circuit_id) as circuit_id,
    coalesce(latest.circuit_name, earlier.circuit_name) as circuit_name,
    earlier.option as earlier_option,
    latest.option,
    earlier.risk as earlier_risk,
    latest.risk,
    earlier.final_option as earlier_final_option,
    latest.final_option,
    earlier.line_work as earlier_line_work,
    latest.line_work
from latest
full join earlier on latest.circuit_id = earlier.circuit_id
where
    (
        latest.option is distinct from earlier.option
        or latest.final_option is distinct from earlier.final_option
        or latest.line_work is distinct from earlier.line_work
    )
    and (select runs.earlier_id from runs) is not null
order by coalesce(latest.risk, earlier.risk) desc, circuit_id asc;
