-- By how much does each method lower the mean loss of planning_only, in the paper's case study?
-- From the newest `planner study case`, or for another `set variable run_id = 3`. The reference has
-- no secondary objective. Losses are paired by trial, and the standard error is by the delta
-- method. An interval is that error times Student's t, with one degree fewer than there are trials.
with study as (
    select coalesce(getvariable('run_id'), max(run_id)) as run_id from results.runs
    where kind = 'case_study'
),

losses as (
    select * from results.trial_metrics
    where metric = 'loss' and run_id = (select study.run_id from study)
),

pairs as (
    select
        own.method,
        own.is_secondary,
        own.value as loss,
        reference.value as reference_loss,
        sum(own.value) over plan / nullif(sum(reference.value) over plan, 0) as ratio
    from losses as own
    inner join losses as reference using (trial_number)
    where reference.method = 'planning_only' and not reference.is_secondary
    window plan as (partition by own.method, own.is_secondary)
)

select
    method,
    is_secondary,
    count(*) as trial_count,
    1 - ratio as loss_reduction,
    stddev_samp(loss - ratio * reference_loss) / sqrt(count(*)) / avg(reference_loss)
        as standard_error
from pairs
where ratio is not null
group by method, is_secondary, ratio
order by method, is_secondary;
