-- A third of the plan's first equipment is taken as installed, with a made-up status quo.
create temporary table kept as
select circuit_id from results.decisions
where method = 'robust' and is_sectionalized and right(circuit_id, 1) in ('1', '4', '7');

update results.circuit_measures set is_installed = true, cost = 0
where (circuit_id, measure) in (
    select (circuit_id, measure) from results.decision_measures
    where method = 'robust' and circuit_id in (from kept)
);
update results.circuits set installed_option = decisions.option
from results.decisions
where method = 'robust' and decisions.circuit_id = circuits.circuit_id
    and circuits.circuit_id in (from kept);
delete from results.equipment_changes where circuit_id in (from kept);

insert into results.plans
select * replace ('status_quo' as method) from results.plans where method = 'ranking';
insert into results.metrics
select * replace ('status_quo' as method, if(metric like 'risk_removed%', 0.125, value) as value)
from results.metrics where method = 'ranking';
