-- Which year of a replay does the report show, and what did its ignitions meet? One row: the
-- recommended plan's, in the latest of the years with the most days on record.
with shown as (
    select * from results.replay_outcomes
    where run_id = getvariable('run_id') and method = 'robust'
    order by scored_days desc, period_start desc
    limit 1
),

met as (
    select
        count(*) as ignitions,
        count(*) filter (fires.action = 'fast_trip') as met_fast_trip,
        count(*) filter (fires.action = 'psps') as met_psps
    from results.replay_ignitions as fires
    inner join shown using (run_id, method)
    where fires.day between shown.period_start and shown.period_end
)

select
    shown.period_start,
    shown.period_end,
    shown.scored_days,
    shown.in_sample_days,
    shown.weather_error,
    shown.observed_risk_removed,
    shown.psps_events,
    met.ignitions,
    met.met_fast_trip,
    met.met_psps
from shown
cross join met;
