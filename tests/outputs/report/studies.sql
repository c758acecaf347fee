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

insert into results.backtest_periods values
    (11, '2023-01-01', '2023-12-31', 120.5, 130, 300, true),
    (11, '2024-01-01', '2024-12-31', 125.5, 190, 400, false);

insert into results.backtest_deviances values
    (11, '2023-01-01', 'glm', 300), (11, '2024-01-01', 'glm', 400);

insert into results.backtest_outcomes by name
select
    *, 11 as run_id, true as is_within_limits, 120 as sectionalized_circuits,
    0 as fast_trip_circuits, 1 - loss / unmitigated_loss as observed_risk_removed,
    50 as psps_events, 0.2 as saifi, 40 as expected_loss, loss <= 100 as is_within_loss_bound,
    500 as worst_case_upper_bound, true as is_within_worst_case
from (
    values ('2023-01-01', 'robust', 10, 100), ('2024-01-01', 'robust', 150, 300),
    ('2023-01-01', 'ranking', 20, 100), ('2024-01-01', 'ranking', 80, 300)
) as outcomes (period_start, method, loss, unmitigated_loss);

-- Run 12 is a grid, and run 13 varies one setting.
insert into results.sweep_points by name
select
    run_id, point_number, point_number / 10 as saifi_limit, 0.4 as sectionalize_share,
    if(run_id = 13, 'plan.saifi_limit', null) as varied_setting,
    if(run_id = 13, saifi_limit, null) as varied_value, 0.65 as fast_trip_effectiveness,
    0.9 as fast_trip_interruptions, 0.1 as miscoverage, 0.01 as worst_case_slack
from range(12, 14) as runs (run_id), range(1, 4) as points (point_number);

insert into results.sweep_outcomes by name
select
    run_id, point_number, method, true as is_within_limits, 120 as sectionalized_circuits,
    0 as fast_trip_circuits, 900 / point_number as worst_case_upper_bound, 100 as expected_loss,
    point_number / 4 as risk_removed, saifi_limit as expected_saifi
from results.sweep_points, (values ('robust'), ('ranking')) as methods (method);

insert into results.sweep_decisions
select sweep_points.run_id, point_number, method, circuit_id, option
from results.sweep_points, results.decisions;

insert into results.sweep_choices
select runs.run_id, method, circuit_id, is_sectionalized::double, has_fast_trip::double
from range(12, 14) as runs (run_id), results.decisions;

insert into results.case_summary
select 14, method, has_tie_rule, measure, 2, 1234.5, 6.5
from (values ('robust'), ('planning_only')) as methods (method),
    (values (false), (true)) as rules (has_tie_rule),
    (values ('loss'), ('psps_events')) as measures (measure);

insert into results.case_reductions values
    (14, 'robust', false, 0.2, 0.1, 0.3), (14, 'robust', true, 0.4, null, null);

insert into results.case_decisions
select 14, method, false, circuit_id, option, is_sectionalized::double, has_fast_trip::double
from results.decisions;

insert into results.synthetic_coverage values
    (15, 'miscoverage', 0.1, 0.4, 'default', 100, 0.88, 0.8, 0.94, 10, 30),
    (15, 'miscoverage', 0.2, 0.4, 'default', 100, 0.6, 0.5, 0.7, 8, 25),
    (15, 'miscoverage', 0.2, 0.4, 'bonferroni', 100, 0.9, 0.82, 0.95, 12, null),
    (15, 'autocorrelation', 0.1, 0.8, 'default', 100, 0.9, 0.82, 0.95, 11, 32);
