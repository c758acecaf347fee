-- Where is the risk, and how much of it lies on protected circuits?
-- A circuit is protected if it gets equipment or work on the line in any year, which lessens its
-- risk but does not end it. The counts of equipment are those of the first year.
with protected as (
    select circuit_id from results.latest_decision_measures
    where method = 'robust'
    union distinct
    select circuit_id from results.latest_circuit_years
    where method = 'robust' and equipment != 'none'
    union distinct
    select circuit_id from results.latest_construction
    where method = 'robust'
),

built as (
    select
        circuit_id,
        sum(miles) as miles
    from results.latest_construction
    where method = 'robust'
    group by circuit_id
)

select
    plans.region,
    plans.hftd_tier,
    count(*) as circuits,
    count(*) filter (where plans.is_sectionalized) as sectionalized_circuits,
    count(*) filter (where plans.has_fast_trip) as fast_trip_circuits,
    sum(plans.expected_ignitions) as expected_ignitions,
    sum(plans.risk) as risk,
    sum(plans.risk_share) as risk_share,
    sum(if(protected.circuit_id is null, 0, plans.risk)) / nullif(sum(plans.risk), 0)
        as protected_risk_share,
    coalesce(sum(built.miles), 0) as built_miles
from reporting.circuit_plans as plans
left join protected using (circuit_id)
left join built using (circuit_id)
where plans.is_latest and plans.is_recommended
group by plans.region, plans.hftd_tier
order by risk desc, plans.region asc, plans.hftd_tier asc;
