-- Where is the risk, and how much of it lies on protected circuits?
-- Protection lessens a circuit's risk, but does not end it.
select
    region,
    hftd_tier,
    count(*) as circuits,
    count(*) filter (where is_sectionalized) as sectionalized_circuits,
    count(*) filter (where has_fast_trip) as fast_trip_circuits,
    sum(expected_ignitions) as expected_ignitions,
    sum(risk) as risk,
    sum(risk_share) as risk_share,
    sum(if(is_sectionalized, risk, 0)) / nullif(sum(risk), 0) as protected_risk_share
from reporting.circuit_plans
where is_latest and is_recommended
group by region, hftd_tier
order by risk desc, region asc, hftd_tier asc;
