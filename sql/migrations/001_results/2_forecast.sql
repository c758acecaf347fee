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
