-- How did each method fare over all the periods of a backtest? Losses are pooled, and not shares.
-- The day-ahead share is that of an operator who sees only the weather, in the periods with any.
select
    method,
    count(*) as periods,
    count(replayed.period_start) as replayed_periods,
    1 - sum(tested.loss) / nullif(sum(tested.unmitigated_loss), 0) as risk_removed,
    1 - sum(replayed.loss) / nullif(sum(replayed.unmitigated_loss), 0) as risk_removed_day_ahead,
    avg(tested.loss) as loss,
    avg(tested.saifi) as saifi,
    avg(tested.saidi_minutes) as saidi_minutes,
    avg(tested.psps_events) as psps_events,
    avg(tested.worst_case_upper_bound) as worst_case_upper_bound,
    count(*) filter (tested.is_within_worst_case) || ' of ' || count(*) as worst_case_held,
    count(*) filter (tested.is_within_loss_bound)
    || ' of ' || nullif(count(tested.is_within_loss_bound), 0) as loss_bound_held,
    count(*) filter (tested.is_within_limits) || ' of ' || count(*) as limits_held
from results.backtest_outcomes as tested
left join results.replay_outcomes as replayed using (run_id, method, period_start)
where run_id = getvariable('run_id')
group by method
order by method;
