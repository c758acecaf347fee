-- The model of daily danger: one row for each run that had daily weather.
create table results.danger_models (
    run_id integer not null,
    first_day date not null,
    last_day date not null,
    -- The column of the weather that holds the user's own daily index, if any.
    index_column varchar
);

-- The coefficients of daily danger: one row for each run and term.
create table results.danger_effects (
    run_id integer not null,
    -- The term's place in the model, counting from 1.
    term_number integer not null,
    -- rate, for the log of the daily rate; size, for the log odds of a fire passing a size on a
    -- mild day; or severity, for the weather's effect on those log odds.
    model_part varchar not null,
    term varchar not null,
    -- The effect of one unit of the term.
    coefficient double not null,
    standard_error double
);

-- The terms that were tried for the daily rate: one row for each run and candidate.
create table results.danger_trials (
    run_id integer not null,
    -- The order in which the candidates were tried, counting from 1.
    trial_number integer not null,
    -- The terms that were tried together.
    candidate varchar not null,
    -- What they did to the deviance of the held-out ignitions. Below 0 is better.
    deviance_change double not null,
    -- How many ignitions were held out.
    held_out_ignitions integer not null,
    -- Whether the candidate is in the model.
    is_chosen boolean not null
);

-- The fire weather of the fitted days: one row for each run and variable.
create table results.danger_variables (
    run_id integer not null,
    -- A column of features.circuit_days; index, the user's own; or year_angle, the season.
    fire_weather varchar not null,
    -- The lowest value at any site. A lower one counts as this.
    lowest double not null,
    -- The median, which stands in for a missing value.
    typical double not null,
    -- The highest value at any site. A higher one counts as this.
    highest double not null
);

-- What scales each circuit's daily danger: one row for each run and circuit.
create table results.danger_circuits (
    run_id integer not null,
    circuit_id varchar not null,
    consequence double not null,
    -- The loss from the circuit's mean ignition, given the weather of its days.
    ignition_loss double not null,
    -- The mean of relative rate times severity over the fitted days, which is a danger of 1.
    mean_day double not null,
    -- The mean ignition's loss as a share of that from the worst size; 1 without a severity.
    mean_severity double not null
);

-- The loss from a fire of each class of size: one row for each run, circuit and class.
create table results.danger_sizes (
    run_id integer not null,
    circuit_id varchar not null,
    -- The size of the fire that stands for the class.
    acres double not null,
    -- As stated by size, or else the consequence times the acres, of which only ratios count.
    size_loss double not null
);

-- What a reader should know of the daily danger: one row for each run and note.
create table results.danger_notes (
    run_id integer not null,
    note_number integer not null,
    note varchar not null
);
