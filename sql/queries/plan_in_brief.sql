-- What does the plan rest on, and what do its rules and purchases come to?
-- One row, which a run's summary puts into words. The rules are those of the first year, and their
-- days are those of mean weather, and of the mean device. A circuit without a tree counts as one.
-- For another plan than the newest, `set variable run_id = 3`.
with newest as (
    select max(run_id) as run_id from results.latest_plans
),

plan as (
    select * from results.plans
    where
        method = 'robust'
        and run_id = coalesce(getvariable('run_id'), (select newest.run_id from newest))
),

scope as (
    select
        count(*) as circuits,
        avg(circuits.psps_effectiveness) as psps_effectiveness,
        avg(circuits.psps_shutoffs) as psps_shutoffs
    from results.circuits
    inner join plan using (run_id)
),

rules as (
    select
        count(distinct rules.circuit_id) filter (where rules.expected_fast_trip_days > 0)
            as armed_circuits,
        avg(nullif(rules.expected_fast_trip_days, 0)) as days_armed,
        count(distinct rules.circuit_id) filter (where rules.expected_psps_days > 0)
            as shut_off_circuits,
        avg(nullif(rules.expected_psps_days, 0)) as days_shut_off,
        count(nullif(rules.expected_fast_trip_days, 0)) as armed_devices,
        count(nullif(rules.expected_psps_days, 0)) as shut_off_devices,
        count(rules.segment_id) > 0 as has_rules_by_device
    from results.operating_rules as rules
    inner join plan using (run_id, method)
    where rules.year = year(plan.period_start)
),

purchases as (
    select
        count(*) as valued_purchases,
        count(*) - count(benefits.cost_usd) as unpriced_purchases,
        count(*) filter (where benefits.benefit_cost_ratio >= 1) as worthwhile_purchases,
        coalesce(bool_or(benefits.is_perfect_foresight), false) as is_valued_with_foresight
    from results.benefits
    inner join plan using (run_id)
    where benefits.scope = 'purchase'
)

select
    plan.period_start,
    calibrations.period_end,
    cases.operator,
    cases.loss_unit,
    calibrations.basis,
    calibrations.miscoverage,
    plan.solver_status,
    scope.*,
    rules.*,
    purchases.*
from plan
inner join results.cases using (run_id)
inner join results.calibrations using (run_id)
cross join scope
cross join rules
cross join purchases;
