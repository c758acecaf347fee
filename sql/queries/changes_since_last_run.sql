-- Which circuits changed their equipment or their work on the line since the plan before?
-- An empty option means that the circuit was not in scope. With only one plan there are no rows.
with runs as (
    select max(run_id) as earlier_id from reporting.plan_summaries
    where not is_latest
),

earlier as (
    select plans.* from reporting.circuit_plans as plans
    inner join runs on plans.run_id = runs.earlier_id
    where plans.is_recommended
),

latest as (
    select * from reporting.circuit_plans
    where is_latest and is_recommended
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
