-- What did the recommended plan's rules do on each replayed day, and how many ignitions met them?
select
    day,
    calendar.armed_circuits,
    calendar.psps_circuits,
    coalesce(calendar.recorded_ignitions, 0) as recorded_ignitions,
    count(ignitions.action) as met_ignitions
from results.replay_calendar as calendar
left join results.replay_ignitions as ignitions using (run_id, method, day)
where run_id = getvariable('run_id') and method = 'robust'
group by all
order by day;
