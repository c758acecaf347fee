-- How many of the real ignitions of known size were expected to reach each class, and how many did?
select
    least_acres,
    lead(least_acres) over (order by least_acres) as most_acres,
    sum(expected_fires) as expected_fires,
    sum(observed_fires)::integer as observed_fires
from results.replay_sizes
where run_id = getvariable('run_id')
group by least_acres
order by least_acres;
