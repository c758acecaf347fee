-- What does the recommended plan do on its feeder trees, in rows that `planner score` reads?
-- One for each action but the first year's equipment, each head, and each other device that acts.
with trees as (
    select circuit_risks.* from reporting.circuit_risks
    semi join results.segments using (run_id, circuit_id)
    where run_id = getvariable('run_id')
),

steps as (
    select
        actions.circuit_id,
        actions.segment_id,
        actions.year,
        actions.measure,
        actions.quantity,
        if(measures.unit = 'mile', actions.quantity, null) as built_miles
    from results.actions
    inner join results.measures using (run_id, measure)
    inner join trees using (run_id, circuit_id)
    where
        actions.method = 'robust'
        and (actions.segment_id is not null or actions.year > year(trees.period_start))
    union all by name
    select
        rules.circuit_id,
        rules.segment_id,
        string_agg(rules.year || ' ' || rules.rule, '; ' order by rules.year) as rules
    from reporting.operating_rules as rules
    inner join results.circuit_years as years using (run_id, method, year, circuit_id)
    where
        rules.run_id = getvariable('run_id')
        and rules.is_recommended
        and rules.segment_id is not null
        and len(years.equipment) > 0
        and (rules.upstream_segment_id is null or rules.rule != 'none')
    group by rules.circuit_id, rules.segment_id
)

select
    trees.circuit_name,
    steps.*
from steps
inner join trees using (circuit_id)
order by trees.risk_rank, steps.circuit_id, steps.year, steps.measure, steps.segment_id;
