-- What does each budget, cap and limit allow, and what does the recommended plan use of it?
-- A limit that all the plan's years share has one row, without a year.
with counted as (
    select
        limits.year,
        limits.limit_number,
        list(measures.purchase order by measures.measure_number) as purchases,
        bool_and(measures.budget = limits.limit_name and measures.budget != 'capital')
            as is_own_budget
    from results.limits
    inner join results.measures
        on limits.run_id = measures.run_id and list_contains(limits.measures, measures.measure)
    where limits.run_id = getvariable('run_id')
    group by limits.year, limits.limit_number
),

scope as (
    select count(*) as circuits from results.circuits
    where run_id = getvariable('run_id')
)

select
    limits.limit_name,
    if(limits.is_yearly, limits.year, null) as year,
    counted.purchases,
    limits.region,
    limits.kind,
    limits.unit,
    limits.allowed,
    limits.used,
    limits.confidence,
    limits.price * if(limits.unit = 'usd', 1e6, 1)
    * if(cases.objective = 'net_benefit', cases.loss_usd, 1) as price,
    limits.used / nullif(limits.allowed, 0) as used_share,
    nullif(limits.reason, '') as reason,
    -- A device's own budget, if it allows something but not every circuit.
    counted.is_own_budget
    and limits.allowed > 0
    and (limits.unit = 'usd' or limits.allowed < scope.circuits) as is_device_budget
from reporting.limits
inner join results.cases using (run_id)
left join counted using (year, limit_number)
cross join scope
where limits.run_id = getvariable('run_id') and limits.is_recommended
qualify limits.is_yearly or limits.year = max(limits.year) over (partition by limits.limit_name)
order by limits.limit_number, limits.year;
