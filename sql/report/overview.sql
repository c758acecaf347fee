-- What does the run cover, and what does its recommended plan come to? One row.
-- Each file of this folder reads one run. Name it first, as in: set variable run_id = 1;
with circuits as (
    select
        count(*) as circuits,
        fsum(customers) as customers,
        count(*) filter (where is_customers_estimated) as estimated_circuits,
        bool_or(outage_weight != 1) as has_weights,
        [min(psps_effectiveness), max(psps_effectiveness)] as psps_effectiveness,
        [min(psps_shutoffs), max(psps_shutoffs)] as psps_shutoffs
    from results.circuits
    where run_id = getvariable('run_id')
),

years as (
    select
        list(year order by year) as years,
        fsum(capital_spending_usd) as capital_spending_usd,
        fsum(capital_budget_usd) as capital_budget_usd
    from reporting.plan_years
    where run_id = getvariable('run_id') and is_recommended
),

work as (
    select
        count(distinct circuit_id) as changed_circuits,
        fsum(miles) as miles,
        count(devices) as added_devices,
        fsum(cost_usd) filter (where devices is not null) as device_cost_usd,
        fsum(cost_usd) filter (where change = 'build') as line_cost_usd,
        fsum(cost_usd) filter (where change != 'remove') as cost_usd,
        count(*) filter (where change != 'remove' and cost_usd is null) > 0 as has_unpriced_work,
        max(year) filter (where change != 'build') as last_device_year
    from reporting.work_list
    where run_id = getvariable('run_id') and is_recommended
),

-- The plan's own curve starts from its first devices, and ends with all its line work.
buy_down as (
    select
        arg_min(remaining_risk, point_number) as risk_before_line_work,
        arg_max(remaining_risk, point_number) as risk_after_line_work
    from results.buy_down
    where run_id = getvariable('run_id') and curve = 'plan'
    having count(*) > 1
),

plans as (
    select
        bool_or(method = 'status_quo') as has_status_quo,
        bool_or(solver_status = 'time_limit') as has_timed_out,
        max(unmitigated_expected_loss) filter (where is_recommended) as unmitigated_loss
    from reporting.plan_summaries
    where run_id = getvariable('run_id')
)

select
    cases.operator,
    cases.loss_unit,
    cases.has_daily_weather,
    circuits.*,
    years.*,
    work.*,
    plans.has_status_quo,
    1 - buy_down.risk_before_line_work / nullif(plans.unmitigated_loss, 0) as removed_by_devices,
    (buy_down.risk_before_line_work - buy_down.risk_after_line_work)
    / nullif(plans.unmitigated_loss, 0) as removed_by_line_work,
    (
        select fsum(forecasts.expected_ignitions) from results.forecasts
        where forecasts.run_id = getvariable('run_id')
    ) as expected_ignitions,
    (
        select coalesce(fsum(circuit_measures.impact), 0) from results.circuit_measures
        where circuit_measures.run_id = getvariable('run_id') and circuit_measures.is_installed
    ) as installed_saifi,
    -- A stage that the clock stopped, in any of its searches, has no fingerprint.
    coalesce(plans.has_timed_out, false) or exists (
        select 1 from results.stages
        where
            stages.run_id = getvariable('run_id')
            and stages.stage = 'plan'
            and stages.fingerprint is null
    ) as was_cut_short,
    -- Whether any of the run's plans can shut a circuit off, knowing that it will ignite.
    cases.operator = 'foresight' and exists (
        select 1 from results.metrics
        inner join results.measures
            on metrics.run_id = measures.run_id and metrics.metric = measures.count_metric
        where metrics.run_id = getvariable('run_id') and measures.allows_psps and metrics.value > 0
    ) as rests_on_foresight,
    cases.operator = 'day_ahead' and exists (
        select 1 from results.coefficients
        where coefficients.run_id = getvariable('run_id') and coefficients.model_part = 'severity'
    ) as has_severity
from results.cases
cross join circuits
cross join years
cross join work
cross join plans
left join buy_down on true
where cases.run_id = getvariable('run_id');
