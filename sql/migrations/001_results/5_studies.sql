-- The circuits of a case study, sweep or backtest: one row for each run and circuit in scope.
create table results.study_circuits (
    run_id integer not null,
    circuit_id varchar not null,
    circuit_name varchar,
    -- The circuit's region.
    region varchar,
    hftd_tier integer,
    latitude double,
    longitude double,
    consequence double not null,
    loss_unit varchar not null
);

-- The synthetic study: one row for each run, sweep, point and way of building a set.
create table results.synthetic_coverage (
    run_id integer not null,
    -- The parameter that this sweep varies: miscoverage or autocorrelation.
    varied_parameter varchar not null,
    miscoverage double not null,
    -- The weather's correlation from one period to the next (rho).
    autocorrelation double not null,
    -- How the set was built.
    set_name varchar not null,
    -- How many independent histories were generated.
    repetition_count integer not null,
    -- The share of them whose test period lay in the set.
    coverage double not null,
    -- The lower end of the exact 95% confidence interval of the coverage.
    coverage_lower double not null,
    -- The upper end of that interval.
    coverage_upper double not null,
    -- The mean distance between a circuit's bounds, in ignitions.
    circuit_width_ignitions double not null,
    -- The mean distance between a group's bounds, in ignitions. Null for a set with no groups.
    group_width_ignitions double
);

-- The case study's experiments: one row for each run, trial, method and use of the tie rule.
create table results.case_outcomes (
    run_id integer not null,
    -- The experiment, counting from 1. All methods of a trial see the same generated years.
    trial_number integer not null,
    method varchar not null,
    -- Whether the tie rule then lowered the expected loss, within the slack.
    has_tie_rule boolean not null,
    -- The SAIFI that fast-trip and PSPS may cause together (W).
    saifi_limit double not null,
    -- Interruptions per customer in the period from fast-trip (kappa).
    fast_trip_interruptions double not null,
    solver_status varchar,
    is_within_limits boolean not null,
    -- The mean distance between a circuit's bounds in the method's set. Null if it has no set.
    circuit_width_ignitions double,
    group_width_ignitions double,
    sectionalized_circuits integer not null,
    fast_trip_circuits integer not null,
    -- The shutoffs that the method foresees, in its own worst case or forecast. Null if none.
    planned_psps_events double,
    -- The shutoffs in the best response to the period's ignitions.
    psps_events integer not null,
    -- Whether the period's ignitions lay in the method's own set. Null if it has none.
    is_in_own_set boolean,
    -- The share of further draws of the period that lie in that set.
    own_set_coverage double,
    loss double not null,
    unmitigated_loss double not null,
    expected_loss double not null,
    worst_case_upper_bound double not null
);

-- The case study's table: one row for each run, method, use of the tie rule and measure.
create table results.case_summary (
    run_id integer not null,
    method varchar not null,
    has_tie_rule boolean not null,
    -- A column of case_outcomes, in which true counts as 1.
    measure varchar not null,
    -- How many trials there were.
    trial_count integer not null,
    -- The mean over the trials.
    mean double not null,
    -- The standard deviation over the trials. Null for a single trial.
    standard_deviation double
);

-- Each method against planning_only, paired by trial: one row for each run, method and tie rule.
create table results.case_reductions (
    run_id integer not null,
    method varchar not null,
    has_tie_rule boolean not null,
    -- One less the ratio of the method's mean loss to that of planning_only as printed.
    loss_reduction double not null,
    -- The lower end of its 95% confidence interval. Null for a single trial.
    loss_reduction_lower double,
    -- The upper end of that interval.
    loss_reduction_upper double
);

-- The case study's maps: one row for each run, method, use of the tie rule and circuit in scope.
create table results.case_decisions (
    run_id integer not null,
    method varchar not null,
    has_tie_rule boolean not null,
    circuit_id varchar not null,
    -- The circuit's option in the first trial.
    first_option varchar not null,
    -- The share of the plans that sectionalize the circuit.
    sectionalized_share double not null,
    -- The share of the plans that give it fast-trip protection.
    fast_trip_protected_share double not null
);

-- The settings of a sweep: one row for each run and point.
create table results.sweep_points (
    run_id integer not null,
    -- The point's position in the sweep, counting from 1.
    point_number integer not null,
    -- The setting that this point varies, as section.key. Null in a grid, which varies them all.
    varied_setting varchar,
    -- That setting's value.
    varied_value double,
    -- The share of the circuits that may be sectionalized (C). Null under a budget in money.
    sectionalize_share double,
    -- The share that may have fast-trip protection (B). Null under a budget in money.
    fast_trip_share double,
    -- The budget for sectionalizing, if it is in money.
    sectionalize_budget_usd double,
    -- The budget for fast-trip, if it is in money.
    fast_trip_budget_usd double,
    saifi_limit double not null,
    fast_trip_effectiveness double not null,
    fast_trip_interruptions double not null,
    miscoverage double not null,
    worst_case_slack double not null,
    -- The rules and limits that no plan can keep at this point, which then has no outcomes.
    conflict varchar
);

-- One row for each run, point of a sweep and method.
create table results.sweep_outcomes (
    run_id integer not null,
    point_number integer not null,
    method varchar not null,
    solver_status varchar,
    is_within_limits boolean not null,
    sectionalized_circuits integer not null,
    fast_trip_circuits integer not null,
    worst_case_upper_bound double not null,
    -- A simulated period's loss exceeds this with a chance of at most the miscoverage.
    loss_bound double,
    expected_loss double not null,
    risk_removed double not null,
    -- The mean SAIFI from shutoffs and fast-trip over the simulated periods.
    expected_saifi double not null
);

-- One row for each run, point of a sweep, method and circuit in scope.
create table results.sweep_decisions (
    run_id integer not null,
    point_number integer not null,
    method varchar not null,
    circuit_id varchar not null,
    option varchar not null
);

-- How often a sweep's distinct points choose a circuit: one row for each run, method and circuit.
create table results.sweep_choices (
    run_id integer not null,
    method varchar not null,
    circuit_id varchar not null,
    sectionalized_share double not null,
    fast_trip_protected_share double not null
);

-- The forecast and the set against real ignitions: one row for each run and backtested period.
create table results.backtest_periods (
    run_id integer not null,
    period_start date not null,
    period_end date not null,
    -- The ignitions that were forecast from the earlier record alone.
    expected_ignitions double not null,
    -- The ignitions that were recorded in the period.
    observed_ignitions integer not null,
    -- The Poisson deviance of the forecast, summed over circuits. Lower is better.
    deviance double not null,
    -- Whether the recorded ignitions lay in the run's uncertainty set.
    is_in_set boolean not null
);

-- Other forecasts from the same record: one row for each run, backtested period and model.
create table results.backtest_deviances (
    run_id integer not null,
    period_start date not null,
    -- The kind of forecast.
    model varchar not null,
    deviance double not null
);

-- Each plan against real ignitions: one row for each run, backtested period and method.
create table results.backtest_outcomes (
    run_id integer not null,
    period_start date not null,
    method varchar not null,
    solver_status varchar,
    is_within_limits boolean not null,
    sectionalized_circuits integer not null,
    fast_trip_circuits integer not null,
    loss double not null,
    unmitigated_loss double not null,
    -- The share of the period's loss with no measure that the plan removes. Null if that is 0.
    observed_risk_removed double,
    psps_events integer not null,
    -- The SAIFI from those shutoffs and from fast-trip.
    saifi double not null,
    expected_loss double not null,
    loss_bound double,
    -- Whether the loss was at most the loss bound.
    is_within_loss_bound boolean,
    worst_case_upper_bound double not null,
    -- Whether the loss was at most the worst-case bound.
    is_within_worst_case boolean not null,
    -- The worst case that the method certifies over its own set. Null if it has none.
    own_worst_case_upper_bound double,
    is_in_own_set boolean
);

-- One row for each run, backtested period, method and circuit in scope.
create table results.backtest_decisions (
    run_id integer not null,
    period_start date not null,
    method varchar not null,
    circuit_id varchar not null,
    option varchar not null
);

-- One row for each run, backtested period and circuit in scope.
create table results.backtest_forecasts (
    run_id integer not null,
    period_start date not null,
    circuit_id varchar not null,
    expected_ignitions double not null,
    observed_ignitions integer not null
);
