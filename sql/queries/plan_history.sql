-- How has the recommendation moved from run to run?
-- Losses compare only between runs with the same unit and length of period.
select
    run_id,
    run_name,
    period_start,
    sectionalized_circuits,
    fast_trip_circuits,
    worst_case_upper_bound,
    expected_loss,
    loss_unit
from reporting.plan_summaries
where is_recommended
order by run_id desc;
