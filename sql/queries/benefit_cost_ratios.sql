-- Which measures are worth their cost?
-- The best first. Equipment is weighed alone against none, and the line, reclosers or switches that
-- the plan adds in a year against the plan without them. There are rows only if the section value
-- of the settings is filled in and the measures have costs; installed equipment has none.
select
    circuit_id,
    circuits.circuit_name,
    measure,
    benefits.is_chosen,
    benefits.averted_harm_usd,
    benefits.outage_harm_usd,
    benefits.cost_usd,
    benefits.benefit_cost_ratio,
    benefits.is_perfect_foresight,
    if(measures.unit = 'circuit', null, benefits.year) as build_year
from results.latest_benefits as benefits
inner join results.latest_circuits as circuits using (circuit_id)
inner join results.latest_measures as measures using (measure)
where
    benefits.scope = if(measures.unit = 'circuit', 'device', 'purchase')
    and benefits.benefit_cost_ratio is not null
order by benefits.benefit_cost_ratio desc, circuit_id asc, measure asc, build_year asc;
