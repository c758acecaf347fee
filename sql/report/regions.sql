-- Where do the recommended plan's measures lie at its end, and what risk do they leave?
-- One row for each region and each measure that any circuit has, from the riskiest region down.
with circuits as (
    select
        years.*,
        coalesce(circuits.region, 'No region') as region
    from results.circuit_years as years
    inner join results.circuits using (run_id, circuit_id)
    where years.run_id = getvariable('run_id') and years.method = 'robust'
    qualify years.year = max(years.year) over ()
),

held as (
    select
        circuit_id,
        unnest(equipment) as measure
    from circuits
    union distinct
    select
        circuit_id,
        measure
    from reporting.work_list
    where run_id = getvariable('run_id') and is_recommended and part is not null
),

taken as (
    select * from results.measures
    where run_id = getvariable('run_id') and measure in (select held.measure from held)
)

select
    circuits.region,
    count(*) as circuits,
    fsum(circuits.initial_risk order by circuits.circuit_id) as risk,
    fsum(circuits.remaining_risk order by circuits.circuit_id) as remaining_risk,
    if(taken.unit = 'segment', 'With new ', 'With ') || taken.purchase as heading,
    count(held.measure) as circuits_with_measure
from circuits
left join taken on true
left join held on circuits.circuit_id = held.circuit_id and taken.measure = held.measure
group by circuits.region, taken.measure_number, heading
order by risk desc, circuits.region asc, taken.measure_number asc;
