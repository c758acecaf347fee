-- How rules were run through real days: one row for each replay, and each backtest that did so.
create table results.replays (
    run_id integer not null,
    -- The planning run whose rules were replayed. Null in a backtest, which makes its own plans.
    plan_run_id integer,
    -- The error added to the weather. 1 is as large as that of expecting yesterday's weather.
    weather_error double not null
);

-- What the rules do: one row for each replay, method, circuit and day with an action.
create table results.replay_days (
    run_id integer not null,
    method varchar not null,
    circuit_id varchar not null,
    -- The day, in local time.
    day date not null,
    -- fast_trip if the protection is armed, or psps if the circuit is shut off.
    action varchar not null,
    -- The day's expected loss over that of the circuit's mean day, as the operator saw it.
    danger double not null
);

-- Every replayed day: one row for each replay or backtest, method and day.
create table results.replay_calendar (
    run_id integer not null,
    method varchar not null,
    day date not null,
    -- The circuits with fast-trip armed.
    armed_circuits integer not null,
    -- The circuits that are shut off.
    psps_circuits integer not null,
    -- The real ignitions. Null if the day's are not on record.
    recorded_ignitions integer
);

-- What each real ignition met: one row for each replay or backtest, method and ignition.
create table results.replay_ignitions (
    run_id integer not null,
    method varchar not null,
    day date not null,
    -- The ignition's place among those of its day, counting from 1.
    ignition_number integer not null,
    circuit_id varchar not null,
    -- What the rule did on that circuit and day: fast_trip, psps, or null for nothing.
    action varchar,
    -- The loss to expect from the ignition under the plan, by the stated consequence.
    loss double not null,
    -- The same with no measure.
    unmitigated_loss double not null,
    -- The loss with the fitted severity of the ignition's day. Null without a severity.
    weighted_loss double,
    -- The same with no measure.
    weighted_unmitigated_loss double
);

-- The rules' score: one row for each replay or backtest, method and period of at most a year.
create table results.replay_outcomes (
    run_id integer not null,
    method varchar not null,
    period_start date not null,
    period_end date not null,
    -- The days whose ignitions are on record. Losses are of those days, and null without any.
    scored_days integer not null,
    -- The days that are not later than the record to which the plan was fitted.
    in_sample_days integer not null,
    -- The real ignitions of the scored days.
    recorded_ignitions integer,
    -- The loss to expect from them under the plan, by the stated consequence.
    loss double,
    -- The same with no measure.
    unmitigated_loss double,
    -- The share of that loss which the plan removes. It uses no model of severity.
    observed_risk_removed double,
    -- The loss with the fitted severity of each ignition's day. Null without a severity.
    weighted_loss double,
    weighted_unmitigated_loss double,
    -- The danger of the period's mean day, with circuits weighted by their risk.
    mean_danger double not null,
    -- The share removed if ignitions fell on these days as the forecast and the danger say.
    modelled_risk_removed double not null,
    -- The circuit-days with fast-trip armed.
    armed_circuit_days integer not null,
    -- The circuit-days under a shutoff.
    psps_circuit_days integer not null,
    -- The shutoffs that those form.
    psps_events integer not null,
    -- Interruptions per customer from those shutoffs, and to be expected of the days armed.
    saifi double not null,
    -- Minutes without power per customer from them.
    saidi_minutes double not null
);

-- What the utility really did: one row for each replay or backtest, period and cause on file.
create table results.recorded_outages (
    run_id integer not null,
    period_start date not null,
    -- fast_trip or psps.
    cause varchar not null,
    -- The first day of the period that lies between the files' first and last report of the cause.
    first_day date not null,
    -- The last such day.
    last_day date not null,
    -- The outages of circuits in scope.
    outage_count integer not null,
    -- Interruptions per customer in scope.
    saifi double not null,
    -- Minutes without power per customer in scope. Null if no report has a duration.
    saidi_minutes double
);

-- The control room's list: one row for each run of the kind advise, day and circuit with an action.
create table results.advice (
    run_id integer not null,
    day date not null,
    -- fast_trip to arm the protection, or psps to shut the circuit off.
    action varchar not null,
    circuit_id varchar not null,
    circuit_name varchar,
    region varchar,
    customers double not null,
    danger double not null,
    -- The danger from which the circuit's rule takes the action. Null if it goes by the season.
    danger_threshold double,
    -- What raises the day's danger most.
    reasons varchar not null
);
