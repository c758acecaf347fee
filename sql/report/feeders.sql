-- Which circuits have a feeder tree? The most telling comes first: the riskiest of those on which
-- the recommended plan's first year shows the most kinds of decision.
with steps as (
    select
        circuit_id,
        year,
        change as kind
    from reporting.work_list
    where run_id = getvariable('run_id') and is_recommended and part is not null
    union
    select
        circuit_id,
        year,
        'shut off' as kind
    from results.operating_rules
    where run_id = getvariable('run_id') and method = 'robust' and expected_psps_days > 0
)

select
    risks.circuit_id,
    risks.circuit_name
from reporting.circuit_risks as risks
inner join results.segments using (run_id, circuit_id)
left join steps on risks.circuit_id = steps.circuit_id and steps.year = year(risks.period_start)
where risks.run_id = getvariable('run_id') and segments.parent_id is null
group by risks.circuit_id, risks.circuit_name, risks.risk
order by count(steps.kind) desc, risks.risk desc, risks.circuit_id asc;
