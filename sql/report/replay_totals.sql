-- What did each method's rules do on the real days of a replay or a backtest? A row for each method
-- and period, and one with no period for all of them together. In that row, outages are those of a
-- backtest's mean period, or of the mean year of a replay that is longer than one.
with outcomes as (
    select
        *,
        period_end - period_start + 1 as days
    from results.replay_outcomes
    where run_id = getvariable('run_id')
)

select
    method,
    period_start,
    period_end,
    case
        when count(plan_run_id) = 0 then count(*)
        when sum(days) > 366 then sum(days) / 365.2425
        else 1
    end as periods,
    sum(scored_days)::integer as scored_days,
    sum(in_sample_days)::integer as in_sample_days,
    sum(recorded_ignitions)::integer as recorded_ignitions,
    1 - sum(loss) / nullif(sum(unmitigated_loss), 0) as risk_removed,
    sum(modelled_risk_removed * mean_danger * days) / nullif(sum(mean_danger * days), 0)
        as modelled_risk_removed,
    sum(saifi) / periods as saifi,
    sum(saidi_minutes) / periods as saidi_minutes,
    sum(armed_circuit_days) / periods as armed_circuit_days,
    sum(psps_events) / periods as psps_events,
    max(weather_error) as weather_error,
    list(threshold_factor) filter (threshold_factor is not null) as threshold_factors
from outcomes
group by grouping sets ((method), (method, period_start, period_end))
order by method, period_start;
