-- What does the plan add to the installed equipment, and what does it switch off?
select
    changes.change,
    changes.measure,
    changes.circuit_id,
    circuits.circuit_name,
    changes.cost,
    if(changes.measure = 'fast_trip', limits.fast_trip_unit, limits.sectionalize_unit) as unit
from results.latest_equipment_changes as changes
inner join results.latest_circuits as circuits using (circuit_id)
inner join results.latest_limits as limits using (period_start)
where changes.method = 'robust'
order by changes.change, changes.measure, changes.circuit_id;
