-- How would each plan have fared against the ignitions that really came?
-- From the newest `planner backtest`, without which there are no rows. Losses and ignitions are
-- summed over the periods that start in each year.
select
    year(period_start) as year,
    method,
    count(*) as periods,
    sum(expected_ignitions) as expected_ignitions,
    sum(observed_ignitions) as observed_ignitions,
    sum(loss) as loss,
    1 - sum(loss) / nullif(sum(unmitigated_loss), 0) as observed_risk_removed,
    count(*) filter (where is_within_worst_case) as periods_within_worst_case
from reporting.backtests
where is_latest
group by year, method
order by year, method;
