-- What causes outages, and how long does one last, at the least and at the most?
select
    outages.cause,
    coalesce(measures.purchase, 'shutoffs') as name,
    [min(outages.duration_minutes), max(outages.duration_minutes)] as duration_minutes,
    bool_or(outages.expected_customer_minutes > 0) as is_in_any_plan
from results.circuit_outages as outages
left join results.measures on outages.run_id = measures.run_id and outages.cause = measures.measure
where outages.run_id = getvariable('run_id')
group by outages.cause, measures.purchase, measures.measure_number
order by measures.measure_number nulls last;
