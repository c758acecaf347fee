-- How much of the outages comes from each device, and how much from shutoffs?
-- In the plan's first period, over all customers in scope. For another plan than the newest,
-- `set variable run_id = 3`.
with newest as (
    select max(run_id) as run_id from results.latest_plans
)

select
    outages.cause,
    coalesce(measures.purchase, 'shutoffs') as label,
    sum(outages.expected_saifi * outages.customers) / nullif(sum(outages.customers), 0)
        as expected_saifi,
    sum(outages.expected_customer_minutes) / nullif(sum(outages.customers), 0)
        as expected_saidi_minutes,
    sum(outages.expected_customer_minutes) as expected_customer_minutes
from results.circuit_outages as outages
left join results.measures
    on outages.run_id = measures.run_id and outages.cause = measures.measure
where
    outages.method = 'robust'
    and outages.run_id = coalesce(getvariable('run_id'), (select newest.run_id from newest))
group by outages.cause, measures.purchase
order by outages.cause;
