-- How much of the risk lies on circuits that have a measure at the recommended plan's end? One row.
-- If nine circuits in ten have one, those with line work are counted, which says more.
with built as (
    select
        circuit_id,
        bool_or(change = 'build') as has_line_work
    from reporting.work_list
    where run_id = getvariable('run_id') and is_recommended and part is not null
    group by circuit_id
),

circuits as (
    select
        years.initial_risk,
        coalesce(built.has_line_work, false) as has_line_work,
        built.circuit_id is not null or len(years.equipment) > 0 as has_measure
    from results.circuit_years as years
    left join built on years.circuit_id = built.circuit_id
    where years.run_id = getvariable('run_id') and years.method = 'robust'
    qualify years.year = max(years.year) over ()
),

counted as (
    select
        initial_risk,
        avg(has_measure::integer) over () >= 0.9
        and bool_or(has_line_work) over () as is_of_line_work,
        if(is_of_line_work, has_line_work, has_measure) as is_covered
    from circuits
)

select
    is_of_line_work,
    count(*) filter (where is_covered) as circuits,
    fsum(if(is_covered, initial_risk, 0)) / nullif(fsum(initial_risk), 0) as risk_share
from counted
group by is_of_line_work;
