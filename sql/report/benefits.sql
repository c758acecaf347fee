-- What is the recommended plan worth? The scope plan has the whole and each measure. The other
-- rows are single purchases, from the lowest ratio up: each against the plan without it, or, where
-- the whole plan was not valued, each device against none.
with chosen as (
    select * from results.benefits
    where run_id = getvariable('run_id') and is_chosen
    qualify scope != 'device' or not bool_or(scope = 'plan') over ()
)

select
    chosen.scope,
    if(chosen.scope = 'purchase', chosen.year, null) as year,
    chosen.circuit_id,
    circuits.circuit_name,
    coalesce(measures.purchase, 'the whole plan') as purchase,
    chosen.averted_harm_usd,
    chosen.outage_harm_usd,
    chosen.averted_harm_usd - chosen.outage_harm_usd as net_averted_harm_usd,
    chosen.cost_usd,
    chosen.benefit_cost_ratio,
    chosen.is_perfect_foresight
from chosen
left join results.circuits using (run_id, circuit_id)
left join results.measures using (run_id, measure)
order by
    if(chosen.scope = 'plan', coalesce(measures.measure_number, 0), null) nulls last,
    chosen.benefit_cost_ratio nulls last,
    chosen.circuit_id,
    chosen.measure,
    chosen.year;
