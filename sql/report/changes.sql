-- Which circuits changed since the plan that this one stays near, and why?
select
    changes.circuit_id,
    circuits.circuit_name,
    changes.earlier_decision,
    changes.decision,
    changes.reason
from results.decision_changes as changes
left join results.circuits using (run_id, circuit_id)
where changes.run_id = getvariable('run_id')
order by changes.circuit_id;
