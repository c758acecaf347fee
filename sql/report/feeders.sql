-- Which circuits have a feeder tree? The most telling comes first: the riskiest of those on which
-- the recommended plan's first year has a few each of new devices, line work and shutoffs.
with steps as (
    select
        circuit_id,
        year,
        least(count(*), 3) as points
    from reporting.work_list
    where run_id = getvariable('run_id') and is_recommended and part is not null
    group by circuit_id, year, change
    union all
    select
        circuit_id,
        year,
        least(count(distinct psps_threshold), 2) as points
    from results.operating_rules
    where run_id = getvariable('run_id') and method = 'robust'
    group by circuit_id, year
)

select
    risks.circuit_id,
    risks.circuit_name
from reporting.circuit_risks as risks
inner join results.segments using (run_id, circuit_id)
left join steps on risks.circuit_id = steps.circuit_id and steps.year = year(risks.period_start)
where risks.run_id = getvariable('run_id') and segments.parent_id is null
group by risks.circuit_id, risks.circuit_name, risks.risk
order by coalesce(sum(steps.points), 0) desc, risks.risk desc, risks.circuit_id asc;
