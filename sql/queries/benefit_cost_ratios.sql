-- Which measures are worth their cost?
-- The best first. Equipment is weighed alone against none, and the line that the plan builds in a
-- year against the plan without it. There are rows only if the section value of the settings is
-- filled in and the measures have costs; installed equipment has none.
with ratios as (
    select * from results.latest_benefit_costs
    union all by name
    select
        *,
        true as is_chosen
    from results.latest_purchase_values
    where measure in (select built.measure from results.latest_line_measures as built)
)

select
    ratios.circuit_id,
    circuits.circuit_name,
    ratios.measure,
    ratios.is_chosen,
    ratios.averted_harm_usd,
    ratios.outage_harm_usd,
    ratios.cost_usd,
    ratios.benefit_cost_ratio,
    ratios.is_perfect_foresight,
    ratios.year as build_year
from ratios
inner join results.latest_circuits as circuits using (circuit_id)
where ratios.benefit_cost_ratio is not null
order by ratios.benefit_cost_ratio desc, ratios.circuit_id asc, ratios.measure asc, ratios.year asc;
