-- How has the recommendation moved from run to run?
-- Losses compare only between runs with the same unit, operator and length of period. Miles and
-- capital are for all of a plan's years, and the rest for its first.
select
    run_id,
    run_name,
    period_start,
    sectionalized_circuits,
    fast_trip_circuits,
    worst_case_upper_bound,
    expected_loss,
    loss_unit,
    operator,
    built_miles,
    capital_spending_usd
from reporting.plan_summaries
where is_recommended
order by run_id desc;
