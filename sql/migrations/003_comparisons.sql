-- The stated sum of the scores' mixing coefficients (Gamma), on which epsilon rests.
alter table results.calibrations add column mixing_sum double default 0;

-- Whether the set was calibrated at Theorem 1's corrected level, miscoverage less epsilon.
alter table results.calibrations add column has_mixing_correction boolean default false;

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

-- The ignition model beside the record that it was fitted to: one row for each run and year.
create table results.fitted_years (
    run_id integer not null,
    -- The calendar year.
    year integer not null,  -- noqa: RF04
    -- What the model gives under the real weather, before circuit effects.
    fitted_ignitions double not null,
    -- What the record holds.
    observed_ignitions integer not null
);

-- The same for circuits of like rate: one row for each run and bin of about equal fitted total.
create table results.fitted_bins (
    run_id integer not null,
    -- The bin's position, from the lowest rates, counting from 1.
    bin_number integer not null,
    -- How many circuits it holds.
    circuit_count integer not null,
    fitted_ignitions double not null,
    observed_ignitions integer not null
);
