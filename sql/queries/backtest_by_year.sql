-- How would each plan have fared against the ignitions that really came?
-- From the newest `planner backtest`, without which there are no rows. Losses and ignitions are
-- summed over the periods that start in each year, under the run's operator. The day-ahead share is
-- that of one who sees only the weather, over the periods that have it.
select
    year(period_start) as year,
    method,
    count(*) as periods,
    sum(tested.expected_ignitions) as expected_ignitions,
    sum(tested.observed_ignitions) as observed_ignitions,
    sum(tested.loss) as loss,
    1 - sum(tested.loss) / nullif(sum(tested.unmitigated_loss), 0) as observed_risk_removed,
    count(*) filter (where tested.is_within_worst_case) as periods_within_worst_case,
    1 - sum(replayed.loss) / nullif(sum(replayed.unmitigated_loss), 0)
        as observed_risk_removed_day_ahead
from reporting.backtests as tested
left join results.replay_outcomes as replayed using (run_id, method, period_start)
where tested.is_latest
group by year, method
order by year, method;
