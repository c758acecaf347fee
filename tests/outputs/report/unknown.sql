-- A made-up device that the plan gives to every circuit, and a made-up limit that counts it.
insert into results.measures values (
    1, 3, 'sensor', 'circuit', 'pole sensor', 'pole sensors', 'have a pole sensor', 'has_sensor',
    'sensor_circuits', [], false, false, 'sensor', 'circuits'
);
insert into results.circuit_measures
select * replace ('sensor' as measure, 100 as cost_usd, 0.1 as effectiveness)
from results.circuit_measures where measure = 'fast_trip';
insert into results.circuit_outages
select * replace ('sensor' as cause) from results.circuit_outages where cause = 'fast_trip';

insert into results.actions
select 1, 'robust', 2025, circuit_id, null, 'sensor', 1, 100 from results.circuits;
update shared.circuit_years set equipment = list_append(equipment, 'sensor')
where method = 'robust';
insert into results.metrics
select * replace ('sensor_circuits' as metric, if(method = 'robust', 60, 0) as value)
from results.metrics where metric = 'fast_trip_circuits';

insert into results.limits values (
    1, 2025, 9, 'crew_visits', 'circuits', ['sensor'], null, 'least', 50, false, 'Idle crews',
    null, null
);
insert into results.limit_uses values (1, 'robust', 2025, 9, 60);
