-- Where is the risk, and how much of it lies on protected circuits?
-- A circuit is protected if it gets equipment or work on the line in any year, which lessens its
-- risk but does not end it. The counts of equipment are those of the first year.
select
    region,
    hftd_tier,
    count(*) as circuits,
    count(*) filter (where is_sectionalized) as sectionalized_circuits,
    count(*) filter (where has_fast_trip) as fast_trip_circuits,
    sum(expected_ignitions) as expected_ignitions,
    sum(risk) as risk,
    sum(risk_share) as risk_share,
    sum(if(is_protected, risk, 0)) / nullif(sum(risk), 0) as protected_risk_share,
    sum(built_miles) as built_miles
from reporting.circuit_plans
where is_latest and is_recommended
group by region, hftd_tier
order by risk desc, region asc, hftd_tier asc;
