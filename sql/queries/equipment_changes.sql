-- What does the plan add to the installed equipment, and what does it switch off?
-- In each of its years. The cost is what the measure takes from its budget.
-- A new recloser or switch has its segment.
select
    work.change,
    measure,
    work.circuit_id,
    work.circuit_name,
    case
        when measures.budget_unit = 'usd' then work.cost_usd
        -- What is switched on again is not bought again.
        when work.year > min(work.year) over (partition by work.circuit_id, measure) then 0
        else (work.change = 'add')::integer
    end as cost,
    measures.budget_unit as unit,
    work.year,
    work.part as segment_id
from reporting.work_list as work
inner join results.measures using (run_id, measure)
where work.is_latest and work.is_recommended and work.change != 'build'
order by work.year, work.change, measure, work.circuit_id, work.part;
