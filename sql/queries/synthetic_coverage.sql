-- How often does each kind of set hold the next period of generated circuits, and how wide is it?
-- From the newest `planner study synthetic`, or for another `set variable run_id = 3`.
-- The ends of the coverage are those of its exact 95% confidence interval.
with study as (
    select coalesce(getvariable('run_id'), max(run_id)) as run_id from results.runs
    where kind = 'synthetic_study'
),

figures as (
    select
        trial_metrics.*,
        trials.settings,
        trials.varied_setting
    from results.trials
    inner join results.trial_metrics using (run_id, trial_number)
)

select
    trial_number,
    varied_setting,
    (settings ->> 'miscoverage')::double as miscoverage,
    (settings ->> 'autocorrelation')::double as autocorrelation,
    method,
    (max(value) filter (metric = 'repetition_count'))::integer as repetition_count,
    max(value) filter (metric = 'coverage') as coverage,
    max(value) filter (metric = 'coverage_lower') as coverage_lower,
    max(value) filter (metric = 'coverage_upper') as coverage_upper,
    max(value) filter (metric = 'circuit_width_ignitions') as circuit_width_ignitions,
    max(value) filter (metric = 'group_width_ignitions') as group_width_ignitions
from figures
where run_id = (select study.run_id from study)
group by all
order by trial_number, method;
