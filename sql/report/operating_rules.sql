-- How many circuits have a rule of the recommended plan, from what danger, and for how many days
-- does it act? One row for each year and action. A rule that goes by the season has no threshold.
-- A rule is reached if it acts on any day of the recorded weather, and mean days are of those.
-- Devices are null in a run without trees. In one with, a circuit without a tree counts as one.
with rules as (
    select
        year,
        circuit_id,
        count(segment_id) over () > 0 as has_trees,
        unnest(['fast_trip', 'psps']) as action,
        unnest([is_seasonal, false]) as is_by_season,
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
    count(distinct circuit_id) filter (where days > 0) as reached_circuits,
    if(bool_or(has_trees), count(*) filter (where days > 0), null) as reached_devices,
    list_distinct([min(threshold), max(threshold)]) as thresholds,
    favg(days) filter (where days > 0) as mean_days,
    max(days) as most_days
from rules
where is_by_season or threshold is not null
group by year, action
order by year, action;
