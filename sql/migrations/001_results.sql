-- The comment above a table or a column becomes its comment in the database.
-- A column without one takes that of the last column of its name.

create schema meta;

-- Marks the file as a wildfire-planner warehouse. One row.
create table meta.warehouse (
    -- The number of the last migration applied.
    format_version integer not null,
    -- A hash of the product that loaded the raw tables and built the features.
    product_fingerprint varchar,
    -- A hash of all that the feature tables were built from.
    features_fingerprint varchar
);

insert into meta.warehouse (format_version) values (0);

create schema results;

-- One row for each run. Runs are appended and never changed.
create table results.runs (
    -- The run's number in this warehouse, counting from 1.
    run_id integer not null,
    -- What was run, such as plan or refresh.
    kind varchar not null,
    -- The label from the setting run.name.
    name varchar not null,
    -- completed, or failed if validation stopped it.
    status varchar not null,
    -- When it began, in UTC.
    started_at timestamp not null,
    -- When it ended, in UTC.
    finished_at timestamp not null,
    -- The seed of every random draw.
    seed bigint not null,
    -- Every setting, defaults included, as JSON.
    settings varchar not null,
    -- Each input file's SHA-256, as JSON.
    input_hashes varchar not null,
    -- The versions of the product and its libraries, as JSON.
    versions varchar not null
);

-- One row for each run and stage.
create table results.stages (
    run_id integer not null,
    -- load, features, validation, forecast or plan; or else the kind of the run.
    stage varchar not null,
    -- A hash of all that the stage's result depends on. Null if it may not be reused.
    fingerprint varchar,
    -- Whether the stage was skipped because nothing that it depends on had changed.
    is_reused boolean not null,
    -- The result tables that it wrote, separated by commas.
    table_names varchar not null,
    -- Its wall time.
    duration_s double not null
);

-- The days between which the ignition record was taken as complete: one row for each run.
create table results.histories (
    run_id integer not null,
    -- The first day of the history.
    first_day date not null,
    -- The last day of the history.
    last_day date not null,
    -- Whether the first day was inferred from the ignitions' dates.
    is_first_day_inferred boolean not null,
    -- Whether the last day was inferred from the ignitions' dates.
    is_last_day_inferred boolean not null
);

-- What became of the input: one row for each run, kind of input, unit and outcome.
create table results.input_accounting (
    run_id integer not null,
    -- The kind of input.
    kind varchar not null,
    -- How these were used, or why they were left out.
    outcome varchar not null,
    -- Whether they entered the features.
    is_used boolean not null,
    -- How many.
    count double not null,
    -- What is counted.
    unit varchar not null
);

-- One row for each run and check of the feature tables.
create table results.validation_findings (
    run_id integer not null,
    -- The check's name.
    check_name varchar not null,
    -- The table that was checked.
    table_name varchar not null,
    -- The Great Expectations expectation behind the check.
    expectation varchar not null,
    -- error, which stops the run, or warning.
    severity varchar not null,
    -- Whether the check held.
    is_passed boolean not null,
    -- How many rows were checked.
    row_count bigint not null,
    -- How many of them offend.
    offending_count bigint not null,
    -- The first offending rows, as JSON.
    offending_rows varchar not null,
    -- What a failure means, and its cure.
    message varchar not null
);

-- The ignition model: one row for each run and term of the log of ignitions per day.
create table results.coefficients (
    run_id integer not null,
    -- The covariate, the intercept or a seasonal wave.
    term varchar not null,
    -- intercept, season, static or weather.
    kind varchar not null,
    -- What is applied to the covariate first: none, log or log1p.
    transform varchar not null,
    -- The effect of one unit of the transformed covariate.
    estimate double not null,
    -- The standard error of the estimate.
    standard_error double not null,
    -- The effect of one standard deviation of the transformed covariate.
    standardized_estimate double not null,
    -- The standard error of the standardized estimate.
    standardized_standard_error double not null
);

-- The quality of the fit and of the generator: one row for each run and figure.
create table results.diagnostics (
    run_id integer not null,
    -- The figure's name.
    name varchar not null,
    -- The figure.
    value double not null,
    -- What it measures.
    description varchar not null
);

-- What the forecast dropped, filled in or widened: one row for each run and note.
create table results.forecast_notes (
    run_id integer not null,
    -- The note's position, counting from 1.
    note_number integer not null,
    -- The note, in plain words.
    note varchar not null
);

-- One row for each run, period and circuit in scope.
create table results.forecasts (
    run_id integer not null,
    -- The first day of the planning period.
    period_start date not null,
    -- The circuit's id, as text.
    circuit_id varchar not null,
    -- Ignitions expected in the period with no measure taken.
    expected_ignitions double not null
);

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
    evaluation_period_count integer not null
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

-- The circuits as the run saw them: one row for each run and circuit in scope.
create table results.circuits (
    run_id integer not null,
    circuit_id varchar not null,
    -- The circuit's name.
    circuit_name varchar,
    -- The circuit's region.
    region varchar,
    -- The High Fire-Threat District tier, or 0 outside the districts.
    hftd_tier integer,
    -- Degrees north, WGS 84.
    latitude double,
    -- Degrees east, WGS 84.
    longitude double,
    -- The length of its overhead lines.
    overhead_miles double,
    -- People assigned to it from the census.
    population double,
    -- Its customers, which weigh its outages.
    customers double not null,
    -- Whether the customers are estimated from the population.
    is_customers_estimated boolean not null,
    -- The loss from one ignition (h).
    consequence double not null,
    -- What sectionalizing takes from its budget (c).
    sectionalize_cost double not null,
    -- What fast-trip takes from its budget (b).
    fast_trip_cost double not null,
    -- The share of ignitions that fast-trip prevents (beta).
    fast_trip_effectiveness double not null,
    -- The SAIFI that fast-trip adds in the period (gamma).
    fast_trip_impact double not null,
    -- The SAIFI that one PSPS event adds (delta).
    psps_impact double not null
);

-- What a plan may use: one row for each run and period.
create table results.limits (
    run_id integer not null,
    period_start date not null,
    -- The budget for sectionalizing (C).
    sectionalize_budget double not null,
    -- The unit of that budget and its costs: circuits or usd.
    sectionalize_unit varchar not null,
    -- The budget for fast-trip (B).
    fast_trip_budget double not null,
    -- The unit of that budget and its costs: circuits or usd.
    fast_trip_unit varchar not null,
    -- The SAIFI that fast-trip and PSPS may cause together (W).
    reliability_limit double not null,
    -- The unit of consequence, and so of loss.
    loss_unit varchar not null
);

-- One row for each run, method and period.
create table results.plans (
    run_id integer not null,
    -- How the plan was made: robust is the recommendation, and the others are for comparison.
    method varchar not null,
    period_start date not null,
    -- Why the search for the best worst case ended. Null for a method that has none.
    solver_status varchar,
    -- Whether the plan keeps every budget and limit.
    is_within_limits boolean not null
);

-- One row for each run, method, period and circuit in scope.
create table results.decisions (
    run_id integer not null,
    method varchar not null,
    period_start date not null,
    circuit_id varchar not null,
    -- none, sectionalize, or fast_trip, which includes sectionalizing.
    option varchar not null,
    -- Whether the circuit is sectionalized, so that it can be shut off.
    is_sectionalized boolean not null,
    -- Whether the circuit has fast-trip protection.
    has_fast_trip boolean not null,
    -- The circuit's ignitions in the worst scenario found for this plan.
    worst_case_ignitions bigint not null,
    -- The circuit's shutoffs in the best response to that scenario.
    worst_case_psps_events bigint not null
);

-- One row for each run, method, period and metric.
create table results.metrics (
    run_id integer not null,
    method varchar not null,
    period_start date not null,
    -- The metric's name.
    metric varchar not null,
    -- The figure.
    value double not null,
    -- The figure's unit.
    unit varchar not null,
    -- What it rests on: proven for the run's uncertainty set, simulated, or observed.
    basis varchar not null
);

-- The solver's progress: one row for each run, method and iteration.
create table results.solver_iterations (
    run_id integer not null,
    method varchar not null,
    -- The iteration's position.
    iteration_number integer not null,
    -- What the iteration did.
    phase varchar not null,
    -- No plan has a smaller worst case.
    lower_bound double not null,
    -- The best plan so far has no larger a worst case.
    upper_bound double not null,
    -- The time since the search began.
    elapsed_s double not null,
    -- The prices of reliability, which are rows of the master problem.
    price_count integer not null,
    -- The columns of the master problem.
    column_count integer not null
);
