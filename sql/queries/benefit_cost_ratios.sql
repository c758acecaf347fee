-- Which measures are worth their cost?
-- Each measure alone against none, the best first. There are rows only if the section value of the
-- settings is filled in and the circuits have costs; installed equipment has none.
select
    ratios.circuit_id,
    circuits.circuit_name,
    ratios.measure,
    ratios.is_chosen,
    ratios.averted_harm_usd,
    ratios.outage_harm_usd,
    ratios.cost_usd,
    ratios.benefit_cost_ratio,
    ratios.is_perfect_foresight
from results.latest_benefit_costs as ratios
inner join results.latest_circuits as circuits using (circuit_id)
where ratios.benefit_cost_ratio is not null
order by ratios.benefit_cost_ratio desc, ratios.circuit_id asc, ratios.measure asc;
