-- What does each plan buy and remove at each point of a sweep?
-- From the newest `planner sweep`, or for another `set variable run_id = 3`. A point is a trial,
-- and one whose requirements conflict has no row. results.trial_metrics has every other metric.
-- The programme's figures are over all the years of a plan of several. The rest are the first's.
with study as (
    select coalesce(getvariable('run_id'), max(run_id)) as run_id from results.runs
    where kind = 'sweep'
),

figures as (
    select
        trial_metrics.*,
        trials.settings,
        trials.varied_setting,
        trials.varied_value,
        trial_plans.solver_status,
        trial_plans.is_within_limits
    from results.trials
    inner join results.trial_plans using (run_id, trial_number)
    inner join results.trial_metrics using (run_id, trial_number, method, is_secondary)
)

select
    trial_number as point_number,
    varied_setting,
    varied_value,
    method,
    solver_status,
    is_within_limits,
    max(value) filter (metric = 'programme_risk_removed') as programme_risk_removed,
    max(value) filter (metric = 'programme_expected_loss') as programme_expected_loss,
    max(value) filter (metric = 'programme_capital_spending') as programme_capital_spending_usd,
    (max(value) filter (metric = 'sectionalized_circuits'))::integer as sectionalized_circuits,
    (max(value) filter (metric = 'fast_trip_circuits'))::integer as fast_trip_circuits,
    max(value) filter (metric = 'worst_case_upper_bound') as worst_case_upper_bound,
    max(value) filter (metric = 'loss_bound') as loss_bound,
    max(value) filter (metric = 'expected_loss') as expected_loss,
    max(value) filter (metric = 'risk_removed') as risk_removed,
    max(value) filter (metric = 'risk_removed_day_ahead') as risk_removed_day_ahead,
    max(value) filter (metric = 'expected_saifi') as expected_saifi,
    settings,
    max(value) filter (metric = 'weighted_risk_removed') as weighted_risk_removed
from figures
where run_id = (select study.run_id from study)
group by all
order by point_number, method;
