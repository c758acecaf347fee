-- Which circuits get other measures than under the plan of record?
-- Devices and line work count in whichever year they come. Work on less than a whole part has its
-- miles. Until a plan is adopted there are no rows.
-- For another plan than the newest, `set variable run_id = 3`.
with newest as (
    select max(run_id) as run_id from results.latest_plans
),

runs as (
    select
        run_id as adopted_id,
        coalesce(getvariable('run_id'), (select newest.run_id from newest)) as own_id
    from meta.adopted_run
),

held as (
    select
        run_id,
        circuit_id,
        unnest(equipment) as measure
    from results.circuit_years
    where method = 'robust'
    union all
    select
        run_id,
        circuit_id,
        built.measure
        || if(sum(built.miles) < max(parts.miles) - 1e-6, printf(' %g mi', sum(built.miles)), '')
        || ' on ' || part as measure
    from results.construction as built
    left join results.parts using (run_id, circuit_id, part)
    where built.method = 'robust'
    group by run_id, circuit_id, part, built.measure
    union all
    select
        run_id,
        actions.circuit_id,
        measure || ' on ' || actions.segment_id as measure
    from results.actions
    inner join results.measures using (run_id, measure)
    where actions.method = 'robust' and measures.unit = 'segment'
),

compared as (
    select
        held.circuit_id,
        held.measure,
        bool_or(held.run_id = runs.adopted_id) as is_adopted,
        bool_or(held.run_id = runs.own_id) as is_planned
    from held
    inner join runs on held.run_id in (runs.adopted_id, runs.own_id)
    group by held.circuit_id, held.measure
)

select
    circuit_id,
    string_agg(measure, ', ' order by measure) filter (where is_planned) as gained,
    string_agg(measure, ', ' order by measure) filter (where is_adopted) as lost
from compared
where is_adopted != is_planned
group by circuit_id
order by circuit_id;
