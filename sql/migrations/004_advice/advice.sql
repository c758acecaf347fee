create temporary table earlier_advice as from results.advice;

-- The control room's list: one row for each run of the kind advise, day and circuit with an action
-- or without advice.
create or replace table results.advice (
    run_id integer not null,
    day date not null,
    -- fast_trip to arm the protection, psps to shut the circuit off, or no_advice if the weather
    -- that it needs is not known.
    action varchar not null,
    circuit_id varchar not null,
    circuit_name varchar,
    region varchar,
    customers double not null,
    -- The day's expected loss over that of the circuit's mean day: the low end of its range, if
    -- some weather is not known. Null without the circuit's own weather, or without advice.
    danger double,
    danger_threshold double,
    -- What raises the day's danger most, or why there is no advice.
    reasons varchar not null
);

insert into results.advice from earlier_advice;
drop table earlier_advice;
