-- Did the trips that each method claims for its armed days come true? A row for each method that
-- armed a circuit on a day when a trip would be on record.
with totals as (
    select
        run_id,
        method,
        min(day) as first_day,
        max(day) as last_day,
        sum(watched_circuits)::integer as circuit_days,
        sum(claimed_trip_saifi) as claimed_saifi,
        sum(recorded_trip_saifi) as recorded_saifi
    from results.replay_calendar
    where run_id = getvariable('run_id') and watched_circuits > 0
    group by run_id, method
)

select
    method,
    totals.first_day,
    totals.last_day,
    totals.circuit_days,
    totals.claimed_saifi,
    totals.recorded_saifi,
    ratios.event_count as trips,
    ratios.estimate,
    ratios.estimate_low,
    ratios.estimate_high
from totals
inner join results.replay_estimates as ratios using (run_id, method)
where ratios.figure = 'recorded_over_claimed_trips'
order by method;
