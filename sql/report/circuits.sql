-- What does the recommended plan mean for each circuit? From the riskiest down.
-- The risk left is the last year's, and the cost is that of all years.
with last_year as (
    select * from results.circuit_years
    where run_id = getvariable('run_id') and method = 'robust'
    qualify year = max(year) over ()
),

trees as (
    select
        circuit_id,
        count(*) as segments
    from results.segments
    where run_id = getvariable('run_id')
    group by circuit_id
),

installed as (
    select
        circuit_measures.circuit_id,
        list(measures.measure order by measures.measure_number) as devices
    from results.circuit_measures
    inner join results.measures using (run_id, measure)
    where circuit_measures.run_id = getvariable('run_id') and circuit_measures.is_installed
    group by circuit_measures.circuit_id
),

costs as (
    select
        circuit_id,
        fsum(cost_usd order by year, measure, part) as cost_usd
    from reporting.work_list
    where run_id = getvariable('run_id') and is_recommended and change != 'remove'
    group by circuit_id
)

select
    plans.circuit_id,
    plans.circuit_name,
    plans.region,
    plans.hftd_tier,
    plans.latitude,
    plans.longitude,
    if(max(plans.customers) over () > 0, plans.customers, null) as customers,
    plans.consequence,
    plans.expected_ignitions,
    coalesce(installed.devices, []) as installed_devices,
    plans.rules,
    last_year.initial_risk as risk,
    last_year.remaining_risk,
    costs.cost_usd,
    firmness.firmness,
    firmness.runner_up,
    trees.segments
from reporting.circuit_plans as plans
inner join last_year using (run_id, circuit_id)
left join results.decision_firmness as firmness using (run_id, circuit_id)
left join installed using (circuit_id)
left join costs using (circuit_id)
left join trees using (circuit_id)
where plans.run_id = getvariable('run_id') and plans.is_recommended
order by last_year.initial_risk desc, plans.circuit_id asc;
