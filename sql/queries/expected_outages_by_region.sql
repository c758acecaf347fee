-- How often and how long can each region expect to be without power?
-- In the plan's first period. SAIFI and SAIDI are over the region's customers, each counted once.
select
    region,
    cause,
    customers,
    expected_saifi,
    expected_saidi_minutes,
    expected_customer_minutes,
    is_perfect_foresight
from results.latest_region_outages
where method = 'robust'
order by region, cause;
