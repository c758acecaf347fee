select
    plans.run_id,
    plans.method,
    plans.period_start,
    years.circuit_id,
    case
        when list_contains(years.equipment, 'fast_trip') then 'fast_trip'
        when list_contains(years.equipment, 'sectionalize') then 'sectionalize'
        else 'none'
    end as option,
    list_contains(years.equipment, 'sectionalize') as is_sectionalized,
    list_contains(years.equipment, 'fast_trip') as has_fast_trip,
    years.worst_case_ignitions,
    years.worst_case_psps_events,
    years.worst_case_psps_actions
from results.plans as plans
inner join results.circuit_years as years
    on
        plans.run_id = years.run_id
        and plans.method = years.method
        and years.year = year(plans.period_start)
