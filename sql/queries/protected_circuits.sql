-- Which circuits does the plan protect, and how?
-- By equipment or by work on the line, in any of its years, riskiest first. The option is that of
-- the first year. Risk is expected ignitions times consequence.
with built as (
    select
        circuit_id,
        string_agg(distinct measure, ', ' order by measure) as built_measures,
        sum(miles) as built_miles
    from results.latest_construction
    where method = 'robust'
    group by circuit_id
),

later as (
    select
        circuit_id,
        arg_max(equipment, year) as final_option
    from results.latest_circuit_years
    where method = 'robust'
    group by circuit_id
)

select
    circuit_id,
    plans.circuit_name,
    plans.region,
    plans.hftd_tier,
    plans.option,
    plans.risk,
    plans.risk_rank,
    coalesce(later.final_option, plans.option) as final_option,
    built.built_measures,
    coalesce(built.built_miles, 0) as built_miles
from reporting.circuit_plans as plans
left join built using (circuit_id)
left join later using (circuit_id)
where
    plans.is_latest
    and plans.is_recommended
    and (plans.is_sectionalized or later.final_option != 'none' or built.built_miles is not null)
order by plans.risk_rank, circuit_id;
