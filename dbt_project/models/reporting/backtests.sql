with runs as (
    {{ completed_runs('backtest') }}
),

units as (
    select distinct
        run_id,
        loss_unit
    from {{ source('results', 'study_circuits') }}
),

shares as (
    select * from {{ source('results', 'replay_estimates') }}
    where figure = 'risk_removed'
),

larger as (
    select * from {{ source('results', 'replay_estimates') }}
    where figure = 'larger_fires_risk_removed'
),

sizes as (
    select
        run_id,
        period_start,
        sum(expected_fires order by least_acres) as expected_larger_fires,
        sum(observed_fires)::integer as observed_larger_fires
    from {{ source('results', 'replay_sizes') }}
    where least_acres >= 10
    group by run_id, period_start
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
    replayed.observed_risk_removed as observed_risk_removed_day_ahead,
    outcomes.saidi_minutes,
    outcomes.loss_by_size,
    sizes.expected_larger_fires,
    sizes.observed_larger_fires,
    shares.estimate as overall_risk_removed,
    shares.estimate_low as overall_risk_removed_low,
    shares.estimate_high as overall_risk_removed_high,
    shares.robust_lead as overall_robust_lead,
    shares.robust_lead_low as overall_robust_lead_low,
    shares.robust_lead_high as overall_robust_lead_high,
    larger.estimate as overall_larger_fires_risk_removed,
    larger.estimate_low as overall_larger_fires_risk_removed_low,
    larger.estimate_high as overall_larger_fires_risk_removed_high
from {{ source('results', 'backtest_outcomes') }} as outcomes
inner join runs using (run_id)
inner join {{ source('results', 'trials') }} as periods using (run_id, period_start)
left join units using (run_id)
left join {{ source('results', 'replay_outcomes') }} as replayed
    using (run_id, method, period_start)
left join sizes using (run_id, period_start)
left join shares using (run_id, method)
left join larger using (run_id, method)
