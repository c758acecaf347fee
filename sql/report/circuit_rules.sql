-- What must single circuits have, or never have? One row for each requirement and reason.
select
    if(rules.kind = 'must', 'Must ', 'Must never ') || case
        when rules.measure = 'psps' then 'be shut off'
        when measures.unit = 'mile' then 'get ' || measures.purchase
        else measures.demand
    end as requirement,
    string_agg(rules.circuit_id, ', ' order by rules.rule_number) as circuit_ids,
    rules.reason
from results.circuit_rules as rules
left join results.measures using (run_id, measure)
where rules.run_id = getvariable('run_id')
group by requirement, rules.reason
order by min(rules.rule_number);
