-- Made-up studies on the small utility's circuits, with figures that can be checked by hand.
insert into results.runs
select runs.* replace (studies.run_id as run_id, studies.kind as kind)
from results.runs as runs, (
    values (11, 'backtest'), (12, 'sweep'), (13, 'sweep'), (14, 'case_study'),
    (15, 'synthetic_study'), (16, 'refresh')
) as studies (run_id, kind)
where runs.run_id = 1;

insert into results.study_circuits by name
select
    studies.run_id, circuit_id, circuit_name, region, hftd_tier, latitude, longitude, consequence,
    'people' as loss_unit
from results.circuits, range(11, 15) as studies (run_id);

insert into results.trials by name
select *, 11 as run_id, '{}' as settings
from (
    values (1, '2023-01-01', '2023-12-31', 120.5, 130, 300, true),
    (2, '2024-01-01', '2024-12-31', 125.5, 190, 400, false)
) as periods (
    trial_number, period_start, period_end, expected_ignitions, observed_ignitions, deviance, is_in_set
);

-- Run 12 is a grid, and run 13 varies one setting.
insert into results.trials by name
select
    run_id, trial_number, if(run_id = 13, 'plan.saifi_limit', null) as varied_setting,
    if(run_id = 13, trial_number / 10, null) as varied_value,
    json_object('plan.saifi_limit', trial_number / 10, 'plan.sectionalize_share', 0.4) as settings
from range(12, 15) as runs (run_id), range(1, 4) as points (trial_number);

insert into results.trials by name
select
    15 as run_id, trial_number, varied_setting,
    json_object('autocorrelation', autocorrelation, 'miscoverage', miscoverage) as settings
from (values (1, 'miscoverage', 0.1, 0.4), (2, 'miscoverage', 0.2, 0.4), (3, 'autocorrelation', 0.1, 0.8))
    as points (trial_number, varied_setting, miscoverage, autocorrelation);

-- A row for each plan or set, with a column for each metric.
create temp table figures as
select
    *, 11 as run_id, 120 as sectionalized_circuits, 0 as fast_trip_circuits, 50 as psps_events,
    0.2 as saifi, 40 as expected_loss, (loss <= 100)::integer as is_within_loss_bound,
    500 as worst_case_upper_bound, 1 as is_within_worst_case
from (
    values (1, 'robust', 10, 100), (2, 'robust', 150, 300),
    (1, 'ranking', 20, 100), (2, 'ranking', 80, 300)
) as outcomes (trial_number, method, loss, unmitigated_loss)
union all by name
select
    run_id, trial_number, method, 120 as sectionalized_circuits, 0 as fast_trip_circuits,
    900 / trial_number as worst_case_upper_bound, 100 as expected_loss,
    trial_number / 4 as risk_removed, trial_number / 10 as expected_saifi
from results.trials, (values ('robust'), ('ranking')) as methods (method)
where run_id in (12, 13)
union all by name
select
    run_id, trial_number, method, is_secondary, 1221.5 + 6.5 * trial_number as psps_events,
    if(method = 'robust', psps_events, 2000) as loss
from results.trials, (values ('robust'), ('planning_only')) as methods (method),
    (values (false), (true)) as objectives (is_secondary)
where run_id = 14
union all by name
select *, 15 as run_id, 100 as repetition_count
from (
    values (1, 'default', 0.88, 0.8, 0.94, 10, 30), (2, 'default', 0.6, 0.5, 0.7, 8, 25),
    (2, 'bonferroni', 0.9, 0.82, 0.95, 12, null), (3, 'default', 0.9, 0.82, 0.95, 11, 32)
) as sets (
    trial_number, method, coverage, coverage_lower, coverage_upper, circuit_width_ignitions,
    group_width_ignitions
);
update figures set is_secondary = false where is_secondary is null;

insert into results.trial_metrics by name
unpivot figures on columns(* exclude (run_id, trial_number, method, is_secondary))
into name metric value value;

insert into results.trial_metrics values
    (11, 1, 'glm', false, 'deviance', 300), (11, 2, 'glm', false, 'deviance', 400);

insert into results.trial_plans
select run_id, trial_number, method, is_secondary, null, true from figures where run_id < 15;

insert into results.trial_decisions
select plans.run_id, trial_number, plans.method, is_secondary, circuit_id, option
from results.trial_plans as plans
inner join results.decisions as made on made.method = if(plans.method = 'robust', 'robust', 'ranking');

insert into results.replay_estimates values
    (11, 'robust', 'risk_removed', 320, 0.2, 0.15, 0.25, null, null, null),
    (11, 'robust', 'larger_fires_risk_removed', 4, 0.5, null, null, null, null, null),
    (11, 'ranking', 'risk_removed', 320, 0.18, 0.14, 0.22, 0.02, -0.01, 0.05);

insert into results.replay_sizes values
    (11, '2023-01-01', 0, 100, 90), (11, '2024-01-01', 0, 150, 160), (11, '2024-01-01', 10, 2.5, 4);
