-- Earlier replays and backtests knew no fire's size and no recorded trip.
alter table results.replay_ignitions add column least_acres double;
alter table results.replay_calendar add column watched_circuits integer;
alter table results.replay_calendar add column claimed_trip_saifi double;
alter table results.replay_calendar add column recorded_trips integer;
alter table results.replay_calendar add column recorded_trip_saifi double;

create table results.replay_estimates (
    run_id integer not null,
    method varchar not null,
    figure varchar not null,
    event_count integer not null,
    estimate double,
    estimate_low double,
    estimate_high double,
    robust_lead double,
    robust_lead_low double,
    robust_lead_high double
);

create table results.replay_sizes (
    run_id integer not null,
    period_start date not null,
    least_acres double not null,
    expected_fires double not null,
    observed_fires integer not null
);

create table results.replay_promises (
    run_id integer not null,
    period_start date not null,
    figure_number integer not null,
    period_end date not null,
    planned_days integer not null,
    figure varchar not null,
    promised double not null,
    allowed double,
    modelled double,
    recorded double,
    note varchar
);
