-- Made-up rows, as a plan from installed equipment under rules, dollars and values would store them.
create temporary table picked as
select circuit_id, row_number() over (order by circuit_id) as place from results.circuits;

update results.circuits set psps_effectiveness = 0.84, psps_shutoffs = 2 + (customers > 1000)::int;
update results.circuit_measures set is_installed = true, impact = if(measure = 'fast_trip', 0.15, 0)
where circuit_id in (select circuit_id from picked where place in (4, 5));
update results.limits set unit = 'usd', allowed = 5000000 where limit_name = 'sectionalize';
update results.limit_uses set used = 183000 where limit_number = 1;
update results.runs set settings = json_merge_patch(settings, '{"value": {
    "ignition_usd": 2000000, "customer_minute_usd": 0.5, "lifetime_years": 20, "discount_rate": 0.03
}}');

insert into results.metrics
select * replace ('status_quo' as method, 2 * value as value)
from results.metrics where method = 'robust';
insert into results.plans
select * replace ('status_quo' as method, false as is_within_limits)
from results.plans where method = 'robust';
insert into results.breaches values (1, 'status_quo', '2025-01-01', 1, 'Too many outages.');

delete from results.actions;
insert into results.actions
select 1, 'robust', 2025, circuit_id, null, if(place < 4, 'sectionalize', 'fast_trip'),
    if(place < 4, 1, -1), if(place < 4, 61000, 0)
from picked where place < 6;

insert into results.circuit_rules
select 1, place, circuit_id, 'never', 'psps', '<script>alert(1)</script>' from picked where place < 3;
insert into results.limits values (
    1, 2025, 9, 'least sectionalize in North', 'usd', ['sectionalize'], 'North', 'least', 400000,
    false, '=1+1', null, null
);

insert into results.benefits
select 1, 'device', 2025, circuit_id, 'sectionalize', place < 4, 1000 * place, 500, 1000,
    place - 0.5, true
from picked where place < 6;
