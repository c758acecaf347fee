-- What does the recommended plan mean for each circuit? From the riskiest down.
-- The operating rules are the first year's, and the risk left is the last year's. On a feeder tree,
-- thresholds are the lowest of any device's, and days the most.
with last_year as (
    select * from results.circuit_years
    where run_id = getvariable('run_id') and method = 'robust'
    qualify year = max(year) over ()
),

first_rules as (
    select
        run_id,
        circuit_id,
        min(fast_trip_threshold) as fast_trip_threshold,
        min(psps_threshold) as psps_threshold,
        max(expected_fast_trip_days) as expected_fast_trip_days,
        max(expected_psps_days) as expected_psps_days
    from results.operating_rules
    where run_id = getvariable('run_id') and method = 'robust'
    group by run_id, circuit_id, year
    qualify year = min(year) over ()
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
    risks.circuit_id,
    risks.circuit_name,
    risks.region,
    risks.hftd_tier,
    risks.latitude,
    risks.longitude,
    if(max(risks.customers) over () > 0, risks.customers, null) as customers,
    risks.consequence,
    risks.expected_ignitions,
    coalesce(installed.devices, []) as installed_devices,
    first_rules.fast_trip_threshold,
    first_rules.psps_threshold,
    nullif(first_rules.expected_fast_trip_days, 0) as expected_fast_trip_days,
    nullif(first_rules.expected_psps_days, 0) as expected_psps_days,
    last_year.initial_risk as risk,
    last_year.remaining_risk,
    costs.cost_usd,
    firmness.firmness,
    firmness.runner_up,
    trees.segments
from reporting.circuit_risks as risks
inner join last_year using (run_id, circuit_id)
left join first_rules using (run_id, circuit_id)
left join results.decision_firmness as firmness using (run_id, circuit_id)
left join installed using (circuit_id)
left join costs using (circuit_id)
left join trees using (circuit_id)
where risks.run_id = getvariable('run_id')
order by last_year.initial_risk desc, risks.circuit_id asc;
