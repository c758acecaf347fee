-- How does the recommended plan compare with the others?
-- Every plan faces the same uncertainty set and the same simulated periods.
select
    method,
    sectionalized_circuits,
    fast_trip_circuits,
    worst_case_upper_bound,
    expected_loss,
    loss_unit,
    risk_removed,
    is_within_limits
from reporting.plan_summaries
where is_latest
order by is_recommended desc, worst_case_upper_bound asc, method asc;
