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
    outcomes.expected_saifi,
    outcomes.risk_removed
from results.sweep_outcomes as outcomes
inner join results.sweep_points as points using (run_id, point_number)
inner join sweep using (run_id)
inner join terms on sweep.input_hashes = terms.input_hashes and sweep.settings = terms.settings
where
    terms.run_id = getvariable('run_id')
    and outcomes.method = 'robust'
    and points.varied_setting = 'plan.saifi_limit'
order by outcomes.expected_saifi;
