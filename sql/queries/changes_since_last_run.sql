-- Which circuits changed their equipment, work on the line or new devices since the plan before?
-- An empty option means that the circuit was not in scope. With only one plan there are no rows.
with runs as (
    select max(run_id) as earlier_id from reporting.plan_summaries
    where not is_latest
),

added as (
    select
        run_id,
        actions.circuit_id,
        string_agg(
            measure || ' on ' || actions.segment_id, ', ' order by measure, actions.segment_id
        ) as new_devices
    from results.actions
    inner join results.measures using (run_id, measure)
    where actions.method = 'robust' and measures.unit = 'segment'
    group by run_id, actions.circuit_id
),

plans as (
    select
        circuit_plans.run_id,
        circuit_plans.is_latest,
        circuit_plans.circuit_id,
        circuit_plans.circuit_name,
        circuit_plans.option,
        circuit_plans.risk,
        circuit_plans.final_option,
        circuit_plans.line_work,
        added.new_devices
    from reporting.circuit_plans
    left join added using (run_id, circuit_id)
    where circuit_plans.is_recommended
),

earlier as (
    select plans.* from plans
    inner join runs on plans.run_id = runs.earlier_id
),

latest as (
    select * from plans
    where is_latest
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
    latest.line_work,
    earlier.new_devices as earlier_new_devices,
    latest.new_devices
from latest
full join earlier on latest.circuit_id = earlier.circuit_id
where
    (
        latest.option is distinct from earlier.option
        or latest.final_option is distinct from earlier.final_option
        or latest.line_work is distinct from earlier.line_work
        or latest.new_devices is distinct from earlier.new_devices
    )
    and (select runs.earlier_id from runs) is not null
order by coalesce(latest.risk, earlier.risk) desc, circuit_id asc;
