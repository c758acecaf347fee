-- Whose power goes off, by region?
-- Interruptions are per customer of the region, and so compare with plan.saifi_limit. Those from
-- fast-trip come every period; those from shutoffs are for the plan's worst scenario.
with circuits as (
    select
        *,
        sum(customers) over () as all_customers
    from reporting.circuit_plans
    where is_latest and is_recommended
)

select
    region,
    sum(customers) as customers,
    sum(if(is_sectionalized, customers, 0)) as sectionalized_customers,
    sum(if(has_fast_trip, customers, 0)) as fast_trip_customers,
    sum(fast_trip_saifi * all_customers) / nullif(sum(customers), 0) as fast_trip_interruptions,
    sum(worst_case_psps_saifi * all_customers) / nullif(sum(customers), 0)
        as worst_case_psps_interruptions
from circuits
group by region
order by fast_trip_interruptions + worst_case_psps_interruptions desc, region asc;
