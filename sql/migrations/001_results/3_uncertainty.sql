-- How the uncertainty set was calibrated: one row for each run and period.
create table results.calibrations (
    run_id integer not null,
    period_start date not null,
    -- The last day of the planning period.
    period_end date not null,
    -- Whether the calibration periods were simulated or observed.
    basis varchar not null,
    -- The chance allowed for ignitions outside the set (alpha).
    miscoverage double not null,
    -- How many periods were scored.
    calibration_period_count integer not null,
    -- The position of the threshold among the scores, from the smallest.
    rank integer not null,
    -- The score that sets the bounds (Q).
    threshold double not null,
    -- Theorem 1's allowance for dependence between periods.
    epsilon double not null,
    -- Whether some bounds held no whole scenario and were rounded outward.
    is_widened boolean not null,
    -- How many simulated periods the tie rule saw.
    tie_period_count integer not null,
    -- How many simulated periods scored the plans.
    evaluation_period_count integer not null,
    -- The stated sum of the scores' mixing coefficients (Gamma), on which epsilon rests.
    mixing_sum double not null,
    -- Whether the set was calibrated at Theorem 1's corrected level, miscoverage less epsilon.
    has_mixing_correction boolean not null
);

-- One row for each run and calibration period.
create table results.scores (
    run_id integer not null,
    -- The period's position in its sample, counting from 1.
    period_number integer not null,
    -- The period's largest residual, over circuits and groups.
    score double not null
);

-- The uncertainty set's bounds on sums: one row for each run, period and group.
create table results.groups (
    run_id integer not null,
    period_start date not null,
    -- The group's position, counting from 1.
    group_number integer not null,
    -- The group's name.
    group_id varchar not null,
    -- The forecast on which the bounds are centred.
    expected_ignitions double not null,
    -- The bounds lie the threshold times this from the forecast.
    scale double not null,
    -- The fewest whole ignitions in the set.
    lower_ignitions bigint not null,
    -- The most whole ignitions in the set.
    upper_ignitions bigint not null
);

-- The uncertainty set's bounds on circuits: one row for each run, period and circuit in scope.
create table results.bounds (
    run_id integer not null,
    period_start date not null,
    circuit_id varchar not null,
    -- The circuit's group, if it has one.
    group_id varchar,
    scale double not null,
    lower_ignitions bigint not null,
    upper_ignitions bigint not null
);

-- One row for each run, sample, simulated period and circuit that has an ignition in it.
create table results.simulated_ignitions (
    run_id integer not null,
    -- The sample: tie, for the tie rule, or evaluation, for scoring plans.
    purpose varchar not null,
    period_number integer not null,
    circuit_id varchar not null,
    -- Ignitions before any measure.
    ignitions integer not null
);

-- The paper's sets, from the run's own calibration periods: one row for each run, period and set.
create table results.comparison_sets (
    run_id integer not null,
    period_start date not null,
    -- confidence_interval, bonferroni, max_rank, fixed_groups or random_groups.
    set_name varchar not null,
    -- The mean over circuits of the upper bound less the lower.
    circuit_width_ignitions double not null,
    -- The same over groups. Null if the set has none.
    group_width_ignitions double,
    -- Whether the periods were too few for the set's level, so that it takes the largest residuals.
    is_saturated boolean not null
);

-- The comparison sets' bounds on sums: one row for each run, period, set and group.
create table results.comparison_groups (
    run_id integer not null,
    period_start date not null,
    set_name varchar not null,
    -- The group's position, counting from 1.
    group_number integer not null,
    -- The group's name.
    group_id varchar not null,
    lower_ignitions bigint not null,
    upper_ignitions bigint not null
);

-- The comparison sets' bounds on circuits: one row for each run, period, set and circuit in scope.
create table results.comparison_bounds (
    run_id integer not null,
    period_start date not null,
    set_name varchar not null,
    circuit_id varchar not null,
    -- The circuit's group, if it has one.
    group_id varchar,
    lower_ignitions bigint not null,
    upper_ignitions bigint not null
);
