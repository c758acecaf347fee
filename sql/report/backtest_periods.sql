-- How did the forecast and the recommended plan fare in each period of a backtest?
select
    period_start,
    trials.expected_ignitions,
    trials.observed_ignitions,
    trials.deviance,
    trials.is_in_set,
    tested.observed_risk_removed,
    tested.saifi,
    tested.saidi_minutes,
    tested.is_within_limits
from results.trials
inner join results.backtest_outcomes as tested using (run_id, period_start)
where run_id = getvariable('run_id') and tested.method = 'robust'
order by period_start;
