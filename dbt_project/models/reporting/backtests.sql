with runs as (
    {{ completed_runs('backtest') }}
),

units as (
    select distinct
        run_id,
        loss_unit
    from {{ source('results', 'study_circuits') }}
)

select
    concat_ws('|', outcomes.run_id, outcomes.period_start, outcomes.method) as plan_key,
    outcomes.run_id,
    runs.run_name,
    runs.is_latest,
    outcomes.period_start,
    periods.period_end,
    outcomes.method,
    outcomes.method = 'robust' as is_recommended,
    outcomes.is_within_limits,
    outcomes.sectionalized_circuits,
    outcomes.fast_trip_circuits,
    periods.expected_ignitions,
    periods.observed_ignitions,
    periods.is_in_set,
    units.loss_unit,
    outcomes.loss,
    outcomes.unmitigated_loss,
    outcomes.observed_risk_removed,
    outcomes.expected_loss,
    outcomes.loss_bound,
    outcomes.is_within_loss_bound,
    outcomes.worst_case_upper_bound,
    outcomes.is_within_worst_case,
    outcomes.psps_events,
    outcomes.saifi,
    runs.is_adopted,
    replayed.observed_risk_removed as observed_risk_removed_day_ahead
from {{ source('results', 'backtest_outcomes') }} as outcomes
inner join runs using (run_id)
inner join {{ source('results', 'trials') }} as periods using (run_id, period_start)
left join units using (run_id)
left join {{ source('results', 'replay_outcomes') }} as replayed
    using (run_id, method, period_start)
