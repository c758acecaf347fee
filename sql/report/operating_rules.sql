-- On how many circuits, from what danger, and for how many days does the recommended plan act?
-- One row for each year and action. A rule that goes by the season has no threshold.
-- Devices are null in a run without trees. In one with, a circuit without a tree counts as one.
with rules as (
    select
        year,
        circuit_id,
        count(segment_id) over () > 0 as has_trees,
        unnest(['fast_trip', 'psps']) as action,
        unnest([fast_trip_threshold, psps_threshold]) as threshold,
        unnest([expected_fast_trip_days, expected_psps_days]) as days
    from reporting.operating_rules
    where run_id = getvariable('run_id') and is_recommended
)

select
    year,
    action,
    count(distinct circuit_id) as circuits,
    if(bool_or(has_trees), count(*), null) as devices,
    list_distinct([min(threshold), max(threshold)]) as thresholds,
    favg(days) as mean_days,
    max(days) as most_days
from rules
where days > 0
group by year, action
order by year, action;
