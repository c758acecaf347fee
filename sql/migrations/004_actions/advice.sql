-- A circuit without advice has no danger.
alter table results.advice alter danger drop not null;
alter table results.advice add column medical_customers double;
alter table results.advice add column trip_interruptions double;

-- A day with no action has no row of advice, and must be told from a day with no list.
create table results.advice_days (
    run_id integer not null,
    day date not null,
    method varchar not null,
    is_rehearsal boolean not null
);
