-- Made-up replays. Run 22 is the newest of the plan, and run 23 is of another plan.
insert into results.runs
select runs.* replace (replays.run_id as run_id, 'replay' as kind)
from results.runs as runs, range(21, 24) as replays (run_id)
where runs.run_id = 1;

insert into results.replay_outcomes by name
select
    *, 0 as weather_error, 'robust' as method, 0 as in_sample_days, 0.25 as observed_risk_removed,
    1 as mean_danger, 0.3 as modelled_risk_removed, 900 as armed_circuit_days,
    4 as psps_circuit_days,
    2 as psps_events, 0.19 as saifi, 80 as saidi_minutes
from (values ('2023-01-01', '2023-12-31', 365), ('2024-01-01', '2024-01-31', 31))
    as periods (period_start, period_end, scored_days),
    (values (21, 1), (22, 1), (23, 9)) as replays (run_id, plan_run_id);

insert into results.replay_calendar
select 22, 'robust', day, if(month(day) = 8, 40, 0), if(day = '2023-08-15', 2, 0),
    if(day = '2023-08-15', 3, 0), null, null, null, null
from range(date '2023-01-01', date '2024-02-01', interval 1 day) as days (day);

insert into results.replay_ignitions
select 22, 'robust', '2023-08-15', number, 'any', action, 1, 2, null, null, null
from (values (1, 'psps'), (2, 'fast_trip'), (3, null)) as ignitions (number, action);

insert into results.replay_promises values
    (22, '2024-01-01', 1, '2024-01-31', 366, 'risk_removed', 0.3, null, 0.1, 0.25, null),
    (22, '2024-01-01', 2, '2024-01-31', 366, 'saifi', 0.18, 0.2, 0.01, null, 'No outage file.');
