-- Which circuits changed their option since the plan before?
-- An empty option means that the circuit was not in scope. With only one plan there are no rows.
with earlier_run as (
    select max(run_id) as run_id from reporting.plan_summaries
    where not is_latest
),

earlier as (
    select plans.*
    from reporting.circuit_plans as plans
    inner join earlier_run using (run_id)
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
    latest.risk
from latest
full join earlier on latest.circuit_id = earlier.circuit_id
where
    latest.option is distinct from earlier.option
    and (select earlier_run.run_id from earlier_run) is not null
order by coalesce(latest.risk, earlier.risk) desc, circuit_id asc;
