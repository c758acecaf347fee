-- What would each method's plan really achieve? One row for each method.
-- "Real" figures need no foresight of ignitions, and are null where the run cannot give them.
-- The leading SAIFI is the real one if there is one. System figures are over the customers of all
-- circuits in the inputs, and null if none is out of scope.
with with_shutoffs as (
    select distinct metrics.method
    from results.metrics
    inner join results.measures
        on metrics.run_id = measures.run_id and metrics.metric = measures.count_metric
    where metrics.run_id = getvariable('run_id') and measures.allows_psps and metrics.value > 0
),

years as (
    select
        method,
        arg_min(built_miles, year) as first_year_miles,
        arg_max(coalesce(risk_removed_day_ahead, risk_removed), year) as last_risk_removed,
        arg_max(risk_removed_against_today, year) as last_against_today
    from reporting.plan_years
    where run_id = getvariable('run_id')
    group by method
),

system as (
    select
        fsum(count) as customers,
        fsum(if(is_used, count, 0)) / nullif(fsum(count), 0) as share_in_scope
    from results.input_accounting
    where run_id = getvariable('run_id') and kind = 'circuits' and unit = 'customers'
    having not bool_and(is_used)
),

summaries as (
    select
        *,
        method in (select with_shutoffs.method from with_shutoffs) as can_shut_off
    from reporting.plan_summaries
    where run_id = getvariable('run_id')
),

plans as (
    select
        *,
        can_shut_off and operator = 'foresight' as needs_foresight,
        case
            when risk_removed_day_ahead is not null then 'risk_removed_day_ahead'
            when not needs_foresight then 'risk_removed'
        end as real_metric,
        if(real_metric is null, null, coalesce(expected_saifi_day_ahead, expected_saifi))
            as real_saifi
    from summaries
)

select
    plans.method,
    plans.solver_status,
    plans.is_within_limits,
    plans.saifi_limit,
    plans.can_shut_off,
    plans.needs_foresight,
    plans.real_metric,
    coalesce(plans.risk_removed_day_ahead, if(plans.needs_foresight, null, plans.risk_removed))
        as real_risk_removed,
    if(plans.real_metric is null, null, years.last_risk_removed) as last_real_risk_removed,
    years.last_against_today,
    years.first_year_miles,
    plans.real_saifi,
    coalesce(plans.real_saifi, plans.expected_saifi) as leading_saifi,
    plans.expected_saidi_minutes,
    system.customers as system_customers,
    leading_saifi * system.share_in_scope as leading_system_saifi,
    plans.expected_saifi * system.share_in_scope as system_saifi,
    plans.expected_saidi_minutes * system.share_in_scope as system_saidi_minutes,
    (
        select count(*) from results.simulated_losses as losses
        where
            losses.run_id = getvariable('run_id')
            and losses.method = plans.method
            and losses.loss > plans.worst_case_upper_bound
    ) as periods_beyond_worst_case
from plans
left join years using (method)
left join system on true
order by plans.method;
