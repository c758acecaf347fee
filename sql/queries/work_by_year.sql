-- What does the plan build, add and switch off in each year, and at what cost?
-- The examples are the first five circuits by id, and devices are new reclosers or switches.
-- For another plan, `set variable run_id = 3`.
with newest as (
    select max(run_id) as run_id from results.latest_plans
)

select
    actions.year,
    measure,
    measures.purchase,
    case
        when measures.unit = 'mile' then 'build'
        when actions.quantity > 0 then 'add'
        else 'remove'
    end as change,
    count(distinct actions.circuit_id) as circuits,
    sum(actions.quantity) filter (where measures.unit = 'mile') as miles,
    sum(actions.cost_usd) as cost_usd,
    array_to_string(list_sort(list(distinct actions.circuit_id))[:5], ', ')
    || if(circuits > 5, format(' and {:,} more', circuits - 5), '') as examples,
    nullif(count(*) filter (where measures.unit = 'segment'), 0) as devices
from results.actions
inner join results.measures using (run_id, measure)
where
    actions.method = 'robust'
    and run_id = coalesce(getvariable('run_id'), (select newest.run_id from newest))
group by actions.year, measure, measures.purchase, measures.measure_number, change
order by actions.year, change, measures.measure_number;
