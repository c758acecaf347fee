-- A circuit without advice has no danger.
alter table results.advice alter danger drop not null;
