-- What is each method's mean of each metric over the trials of the paper's case study?
-- From the newest `planner study case`, or for another `set variable run_id = 3`. True counts as 1.
with study as (
    select coalesce(getvariable('run_id'), max(run_id)) as run_id from results.runs
    where kind = 'case_study'
),

figures as (
    select * from results.trial_metrics
    union all by name
    select
        * exclude (solver_status, is_within_limits),
        'is_within_limits' as metric,
        is_within_limits::double as value
    from results.trial_plans
)

select
    method,
    is_secondary,
    metric,
    count(*) as trial_count,
    avg(value) as mean,
    -- The gap of a search that was cut short can be infinite.
    stddev_samp(value) filter (isfinite(value)) as standard_deviation
from figures
where run_id = (select study.run_id from study)
group by method, is_secondary, metric
order by method, is_secondary, metric;
