-- Made-up replays and values. Run 22 is the newest of the plan, and run 23 is of another plan.
insert into results.runs
select runs.* replace (replays.run_id as run_id, 'replay' as kind)
from results.runs as runs, range(21, 24) as replays (run_id)
where runs.run_id = 1;
insert into results.replays values (21, 1, 0), (22, 1, 0), (23, 9, 0);

insert into results.replay_outcomes by name
select
    22 as run_id, *, 'robust' as method, 0 as in_sample_days, 0.25 as observed_risk_removed,
    1 as mean_danger, 0.3 as modelled_risk_removed, 900 as armed_circuit_days,
    4 as psps_circuit_days,
    2 as psps_events, 0.19 as saifi, 80 as saidi_minutes
from (values ('2023-01-01', '2023-12-31', 365), ('2024-01-01', '2024-01-31', 31))
    as periods (period_start, period_end, scored_days);

insert into results.replay_calendar
select 22, 'robust', day, if(month(day) = 8, 40, 0), if(day = '2023-08-15', 2, 0),
    if(day = '2023-08-15', 3, 0)
from range(date '2023-01-01', date '2024-02-01', interval 1 day) as days (day);

insert into results.replay_ignitions
select 22, 'robust', '2023-08-15', number, 'any', action, 1, 2, null, null
from (values (1, 'psps'), (2, 'fast_trip'), (3, null)) as ignitions (number, action);

update results.runs set settings = json_merge_patch(settings, '{"value": {
    "ignition_usd": 2000000, "customer_minute_usd": 0.5, "lifetime_years": 20, "discount_rate": 0.03
}}');
delete from results.present_values;
delete from results.purchase_values;
insert into results.present_values values
    (1, 'plan', 9000, 1500, 3000, 2.5, false), (1, 'underground', 5000, -100, 2000, 2.55, false);
insert into results.purchase_values
select 1, 2025, circuit_id, 'underground', 1000 * place, 500, 1000, place - 0.5, false
from (select circuit_id, row_number() over (order by circuit_id) as place from results.circuits)
where place < 4;

insert into results.stays values (1, 7, 100, 1, 9, 250, 400);
insert into results.decision_changes
select 1, min(circuit_id), 'none', 'fast_trip', 300, 'It saves 300.' from results.circuits;
