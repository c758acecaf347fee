-- A third of the plan's first equipment is taken as installed, with a made-up status quo.
-- The values and the earlier plan are made up too.
create temporary table kept as
select circuit_id, measure from results.actions
where method = 'robust' and year = 2025 and segment_id is null
    and right(circuit_id, 1) in ('1', '4', '7');

update results.circuit_measures set is_installed = true
where (circuit_id, measure) in (select (circuit_id, measure) from kept);
delete from results.actions where (circuit_id, measure) in (select (circuit_id, measure) from kept);

insert into results.plans
select * replace ('status_quo' as method) from results.plans where method = 'ranking';
insert into results.metrics
select * replace ('status_quo' as method, if(metric like 'risk_removed%', 0.125, value) as value)
from results.metrics where method = 'ranking';
insert into results.plan_years
select * replace ('status_quo' as method, 0.125 as risk_removed, 0.125 as risk_removed_day_ahead)
from results.plan_years where method = 'ranking';
insert into results.loss_exceedance
select * replace ('status_quo' as method) from results.loss_exceedance where method = 'ranking';

update results.runs set settings = json_merge_patch(settings, '{"value": {
    "ignition_usd": 2000000, "customer_minute_usd": 0.5, "lifetime_years": 20, "discount_rate": 0.03
}}');
delete from results.benefits;
insert into results.benefits values
    (1, 'plan', 2025, null, null, true, 9000, 1500, 3000, 2.5, false),
    (1, 'plan', 2025, null, 'underground', true, 5000, -100, 2000, 2.55, false);
insert into results.benefits
select 1, 'purchase', 2025, circuit_id, 'underground', true, 1000 * place, 500, 1000, place - 0.5, false
from (select circuit_id, row_number() over (order by circuit_id) as place from results.circuits)
where place < 4;

insert into results.stays values (1, 7, 100, 1, 9, 250, 400, 0, 1, null);
insert into results.decision_changes
select 1, min(circuit_id), 'none', 'fast_trip', 300, 'It saves 300.' from results.circuits;
