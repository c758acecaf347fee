-- How has the recommendation moved from run to run?
-- Losses compare only between runs with the same unit, operator and length of period. Miles and
-- capital are for all of a plan's years, and the rest for its first.
with years as (
    select
        run_id,
        sum(built_miles) as built_miles,
        sum(capital_spending_usd) as capital_spending_usd
    from results.plan_years
    where method = 'robust'
    group by run_id
)

select
    run_id,
    plans.run_name,
    plans.period_start,
    plans.sectionalized_circuits,
    plans.fast_trip_circuits,
    plans.worst_case_upper_bound,
    plans.expected_loss,
    plans.loss_unit,
    coalesce(operators.operator, 'foresight') as operator,
    coalesce(years.built_miles, 0) as built_miles,
    coalesce(years.capital_spending_usd, 0) as capital_spending_usd
from reporting.plan_summaries as plans
left join years using (run_id)
left join results.operators as operators using (run_id)
where plans.is_recommended
order by run_id desc;
