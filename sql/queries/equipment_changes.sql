-- What does the plan add to the installed equipment, and what does it switch off?
-- In each of its years. The cost is what the measure takes from its budget.
with held as (
    select
        years.year,
        years.circuit_id,
        measures.measure,
        years.equipment in (measures.measure, 'fast_trip') as has_it
    from results.latest_circuit_years as years
    cross join (values ('sectionalize'), ('fast_trip')) as measures (measure)
    where years.method = 'robust'
),

changes as (
    select
        year(period_start) as year,
        circuit_id,
        measure,
        change
    from results.latest_equipment_changes
    where method = 'robust'
    union all
    select
        year,
        circuit_id,
        measure,
        if(has_it, 'add', 'remove') as change
    from held
    qualify has_it != lag(has_it) over (partition by circuit_id, measure order by year)
)

select
    changes.change,
    measure,
    circuit_id,
    circuits.circuit_name,
    if(changes.year = min(changes.year) over (partition by circuit_id, measure), offers.cost, 0)
        as cost,
    budgets.unit,
    changes.year
from changes
inner join results.latest_circuits as circuits using (circuit_id)
inner join results.latest_circuit_measures as offers using (circuit_id, measure)
inner join results.latest_measures using (measure)
inner join results.latest_budgets as budgets using (budget)
order by changes.year, changes.change, measure, circuit_id;
