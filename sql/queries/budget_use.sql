-- How much of each budget and limit does the plan use?
-- A row without a year is for the whole plan. Outages are those of a mean period, from fast-trip
-- and shutoffs together. Where some customers weigh more, they are known only for the first year.
with years as (
    select * from results.latest_plan_years
    where method = 'robust'
),

first_year as (
    select
        year(period_start) as year,
        reliability_limit
    from results.latest_limits
),

-- Equipment is paid for once, in the first year that has it.
held as (
    select
        circuit_id,
        measure
    from results.latest_decision_measures
    where method = 'robust'
    union distinct
    select
        circuit_id,
        unnest(['sectionalize', equipment]) as measure
    from results.latest_circuit_years
    where method = 'robust' and equipment != 'none'
),

spent as (
    select
        measures.budget,
        sum(offers.cost) as used
    from held
    inner join results.latest_circuit_measures as offers using (circuit_id, measure)
    inner join results.latest_measures as measures using (measure)
    group by measures.budget
),

weights as (
    select
        bool_or(outage_weight != 1) as is_weighted,
        if(is_weighted, 'weighted ', '') as label
    from results.latest_circuits
),

first_outages as (
    select
        sum(outages.expected_saifi * circuits.psps_impact) as saifi,
        sum(outages.expected_saidi_minutes * circuits.psps_impact) as saidi_minutes
    from results.latest_circuit_outages as outages
    inner join results.latest_circuits as circuits using (circuit_id)
    where outages.method = 'robust'
),

outages as (
    select
        first_year.year,
        first_outages.saifi,
        first_outages.saidi_minutes
    from first_year
    cross join first_outages
    union all
    select
        years.year,
        if(weights.is_weighted, null, years.expected_saifi) as saifi,
        if(weights.is_weighted, null, years.expected_saidi_minutes) as saidi_minutes
    from years
    cross join weights
    inner join first_year on years.year > first_year.year
),

built as (
    select
        year,
        measure,
        sum(miles) as miles
    from results.latest_construction
    where method = 'robust'
    group by year, measure
),

budgets as (
    select
        budget,
        coalesce(spent.used, 0) as used,
        stated.amount as allowed,
        stated.unit,
        null as year
    from results.latest_budgets as stated
    left join spent using (budget)
    where budget != 'capital'
    union all
    select
        'capital' as budget,
        years.capital_spending_usd as used,
        limits.capital_budget_usd as allowed,
        'usd' as unit,
        year
    from years
    inner join results.latest_year_limits as limits using (year)
    where limits.capital_budget_usd is not null
    union all
    select
        measure as budget,
        coalesce(built.miles, 0) as used,
        caps.most_miles as allowed,
        'miles' as unit,
        year
    from results.latest_mile_limits as caps
    left join built using (year, measure)
    union all
    select
        'saifi' as budget,
        outages.saifi as used,
        coalesce(limits.saifi_limit, first_year.reliability_limit) as allowed,
        weights.label || 'interruptions per customer' as unit,
        outages.year
    from outages
    left join results.latest_year_limits as limits using (year)
    cross join first_year
    cross join weights
    union all
    select
        'saidi' as budget,
        outages.saidi_minutes as used,
        limits.saidi_limit_minutes as allowed,
        weights.label || 'minutes per customer' as unit,
        year
    from outages
    inner join results.latest_year_limits as limits using (year)
    cross join weights
    where limits.saidi_limit_minutes is not null
)

select
    budget,
    used,
    allowed,
    unit,
    used / nullif(allowed, 0) as used_share,
    year
from budgets
order by budget, year;
