-- The riskiest circuit becomes a chain of 5,000 segments, with hostile ids and a device on every 500th.
create temporary table chosen as
select circuit_id from reporting.circuit_risks where risk_rank = 1;

delete from shared.segments where circuit_id in (from chosen);
delete from results.operating_rules where circuit_id in (from chosen);
delete from results.actions where circuit_id in (from chosen) and segment_id is not null;
update results.circuits set customers = 10000, circuit_name = '<img src=x onerror=alert(1)>'
where circuit_id in (from chosen);

insert into shared.segments by name
select
    1 as run_id,
    circuit_id,
    '</script><b>"' || range as segment_id,
    if(range = 0, null, '</script><b>"' || (range - 1)) as parent_id,
    2 as hftd_tier,
    0.01 as overhead_miles,
    1 as customers,
    if(range % 500 = 0, if(range = 0, 'breaker', 'switch'), null) as device,
    true as is_device_site,
    1 / 5000 as risk_share
from chosen, range(5000);
