-- Whose power goes off, by region?
-- In the plan's first period. Interruptions are per customer of the region, and so compare with
-- plan.saifi_limit. Shutoffs by the weather are the same in the worst scenario as in any other.
with outages as (
    select
        circuit_id,
        sum(if(cause = 'fast_trip', expected_saifi, 0)) as trips,
        sum(if(cause = 'psps', expected_saifi, 0)) as shutoffs,
        bool_or(is_perfect_foresight) as has_foresight
    from results.latest_circuit_outages
    where method = 'robust'
    group by circuit_id
),

circuits as (
    select
        plans.*,
        outages.trips,
        outages.shutoffs,
        outages.has_foresight,
        sum(plans.customers) over () as all_customers
    from reporting.circuit_plans as plans
    inner join outages using (circuit_id)
    where plans.is_latest and plans.is_recommended
)

select
    region,
    sum(customers) as customers,
    sum(if(is_sectionalized, customers, 0)) as sectionalized_customers,
    sum(if(has_fast_trip, customers, 0)) as fast_trip_customers,
    sum(trips * customers) / nullif(sum(customers), 0) as fast_trip_interruptions,
    sum(if(has_foresight, worst_case_psps_saifi * all_customers, shutoffs * customers))
    / nullif(sum(customers), 0) as worst_case_psps_interruptions,
    sum(shutoffs * customers) / nullif(sum(customers), 0) as expected_psps_interruptions,
    sum(expected_psps_events) as expected_psps_events
from circuits
group by region
order by fast_trip_interruptions + expected_psps_interruptions desc, region asc;
