with figures as (
    select
        trial_metrics.*,
        trials.period_start,
        trial_plans.solver_status,
        trial_plans.is_within_limits
    from results.trials
    inner join results.trial_plans using (run_id, trial_number)
    inner join results.trial_metrics using (run_id, trial_number, method, is_secondary)
)

select
    run_id,
    period_start,
    method,
    solver_status,
    is_within_limits,
    (max(value) filter (metric = 'sectionalized_circuits'))::integer as sectionalized_circuits,
    (max(value) filter (metric = 'fast_trip_circuits'))::integer as fast_trip_circuits,
    max(value) filter (metric = 'loss') as loss,
    max(value) filter (metric = 'unmitigated_loss') as unmitigated_loss,
    1 - loss / nullif(unmitigated_loss, 0) as observed_risk_removed,
    (max(value) filter (metric = 'psps_events'))::integer as psps_events,
    max(value) filter (metric = 'saifi') as saifi,
    max(value) filter (metric = 'expected_loss') as expected_loss,
    max(value) filter (metric = 'loss_bound') as loss_bound,
    bool_and(value = 1) filter (metric = 'is_within_loss_bound') as is_within_loss_bound,
    max(value) filter (metric = 'worst_case_upper_bound') as worst_case_upper_bound,
    bool_and(value = 1) filter (metric = 'is_within_worst_case') as is_within_worst_case,
    max(value) filter (metric = 'own_worst_case_upper_bound') as own_worst_case_upper_bound,
    bool_and(value = 1) filter (metric = 'is_in_own_set') as is_in_own_set,
    max(value) filter (metric = 'saidi_minutes') as saidi_minutes,
    max(value) filter (metric = 'loss_by_size') as loss_by_size
from figures
where period_start is not null
group by run_id, period_start, method, solver_status, is_within_limits
