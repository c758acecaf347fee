-- How does the recommended plan compare with the others?
-- Every plan faces the same uncertainty set and the same simulated periods. Miles, capital and
-- added devices are for all years, and the rest for the first. The day-ahead share is that of an
-- operator who sees only the weather. The weighted share is as modelled, and goes with the expected
-- loss. The worst case is a year of many ignitions, each of average size.
select
    method,
    sectionalized_circuits,
    fast_trip_circuits,
    worst_case_upper_bound,
    expected_loss,
    loss_unit,
    risk_removed,
    is_within_limits,
    risk_removed_day_ahead,
    expected_saifi,
    built_miles,
    capital_spending_usd,
    weighted_risk_removed,
    expected_saidi_minutes,
    added_reclosers,
    added_switches
from reporting.plan_summaries
where is_latest
order by is_recommended desc, worst_case_upper_bound asc, method asc;
