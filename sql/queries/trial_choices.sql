-- How often do a study's plans choose each circuit?
-- From the newest sweep, backtest or case study, or for another `set variable run_id = 3`.
with study as (
    select coalesce(getvariable('run_id'), max(run_id)) as run_id from results.trial_plans
),

distinct_trials as (
    select
        run_id,
        trials.trial_number
    from results.trials
    inner join results.runs using (run_id)
    inner join study using (run_id)
    -- A sweep passes through the same point once for each setting that it varies.
    qualify
        runs.kind <> 'sweep'
        or trials.trial_number = min(trials.trial_number) over (partition by trials.settings)
),

decisions as (
    select trial_decisions.* from results.trial_decisions
    inner join distinct_trials using (run_id, trial_number)
)

select
    method,
    is_secondary,
    circuit_id,
    count(*) as trial_count,
    arg_min(option, trial_number) as first_option,
    avg((option <> 'none')::integer) as sectionalized_share,
    avg((option = 'fast_trip')::integer) as fast_trip_protected_share
from decisions
group by method, is_secondary, circuit_id
order by method, is_secondary, circuit_id;
