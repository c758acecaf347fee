-- What does each circuit have at the end of the recommended plan, and what is switched off on the
-- way? One row for each circuit, measure, year and change. An installed device has no year.
with steps as (
    select
        circuit_id,
        measure,
        null as year,
        'add' as change,
        null as miles,
        null as devices
    from results.circuit_measures
    where run_id = getvariable('run_id') and is_installed
    union all
    select
        circuit_id,
        measure,
        year,
        if(change = 'remove', 'remove', 'add') as change,
        fsum(miles) as miles,
        sum(devices)::integer as devices
    from reporting.work_list
    where run_id = getvariable('run_id') and is_recommended
    group by all
),

lasting as (
    select * from steps
    qualify
        change = 'remove'
        or coalesce(year, 0)
        >= max(if(change = 'remove', year, 0)) over (partition by circuit_id, measure)
)

select
    lasting.*,
    measures.measure_number,
    measures.label,
    measures.purchase
from lasting
inner join results.measures on lasting.measure = measures.measure
where measures.run_id = getvariable('run_id')
order by lasting.year nulls first, measures.measure_number, lasting.circuit_id;
