-- How does the recommended plan compare with the others?
-- Every plan faces the same uncertainty set and the same simulated periods. Miles and capital are
-- for all years, and the rest for the first. The day-ahead share is that of an operator who sees
-- only the weather.
with years as (
    select
        method,
        arg_min(risk_removed_day_ahead, year) as risk_removed_day_ahead,
        sum(built_miles) as built_miles,
        sum(capital_spending_usd) as capital_spending_usd
    from results.latest_plan_years
    group by method
)

select
    method,
    plans.sectionalized_circuits,
    plans.fast_trip_circuits,
    plans.worst_case_upper_bound,
    plans.expected_loss,
    plans.loss_unit,
    plans.risk_removed,
    plans.is_within_limits,
    years.risk_removed_day_ahead,
    plans.expected_saifi,
    coalesce(years.built_miles, 0) as built_miles,
    coalesce(years.capital_spending_usd, 0) as capital_spending_usd
from reporting.plan_summaries as plans
left join years using (method)
where plans.is_latest
order by plans.is_recommended desc, plans.worst_case_upper_bound asc, method asc;
