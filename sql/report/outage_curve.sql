-- What do the outages buy? The first year's running totals of SAIFI and of the share of risk
-- removed, over the recommended plan's circuits, from the most removed for an interruption.
-- The share is weighted as the circuits' risks are.
with outages as (
    select
        circuit_id,
        max(customers) as customers,
        fsum(expected_saifi * customers order by cause) as interruptions
    from results.circuit_outages
    where run_id = getvariable('run_id') and method = 'robust'
    group by circuit_id
),

circuits as (
    select
        outages.*,
        years.initial_risk,
        years.initial_risk - years.remaining_risk as removed,
        if(outages.interruptions = 0, 0, outages.interruptions / nullif(removed, 0)) as price
    from results.circuit_years as years
    inner join outages using (circuit_id)
    where years.run_id = getvariable('run_id') and years.method = 'robust'
    qualify years.year = min(years.year) over ()
)

select
    coalesce(sum(interruptions) over so_far / nullif(sum(customers) over (), 0), 0)
        as expected_saifi,
    coalesce(sum(removed) over so_far / nullif(sum(initial_risk) over (), 0), 0) as risk_removed
from circuits
window so_far as (order by price nulls last, circuit_id)
-- The circuits that have no outage make one point.
qualify lead(interruptions) over so_far is distinct from 0
order by price nulls last, circuit_id;
