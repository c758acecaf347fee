-- What would the plan remove at other SAIFI limits? From the newest sweep, if that has this run's
-- inputs and settings, but for those of the sections run and solver.
with terms as (
    select
        run_id,
        kind,
        input_hashes,
        json_merge_patch(settings, '{"run": null, "solver": null}') as settings
    from results.runs
    where status = 'completed'
),

sweep as (
    select * from terms
    where kind = 'sweep'
    qualify run_id = max(run_id) over ()
)

select
    max(metrics.value) filter (metrics.metric = 'expected_saifi') as expected_saifi,
    max(metrics.value) filter (metrics.metric = 'risk_removed') as risk_removed
from results.trial_metrics as metrics
inner join results.trials using (run_id, trial_number)
inner join sweep using (run_id)
inner join terms on sweep.input_hashes = terms.input_hashes and sweep.settings = terms.settings
where
    terms.run_id = getvariable('run_id')
    and metrics.method = 'robust'
    and trials.varied_setting = 'plan.saifi_limit'
group by trials.trial_number
order by expected_saifi;
