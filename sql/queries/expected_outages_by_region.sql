-- How often and how long can each region expect to be without power?
-- In the plan's first period. SAIFI and SAIDI are over the region's customers, each counted once.
select
    region,
    cause,
    sum(customers) as customers,
    sum(expected_saifi * customers) / nullif(sum(customers), 0) as expected_saifi,
    sum(expected_customer_minutes) / nullif(sum(customers), 0) as expected_saidi_minutes,
    sum(expected_customer_minutes) as expected_customer_minutes,
    is_perfect_foresight
from results.latest_circuit_outages
where method = 'robust'
group by region, cause, is_perfect_foresight
order by region, cause;
