-- What does the recommended plan add, build or switch off? One row for each year, measure and
-- change, and one without a year for the whole plan. Only line work has miles, only reclosers and
-- switches are devices, and only what has a price has a cost.
with work as (
    select
        work_list.* replace (if(work_list.change = 'remove', 'remove', 'add') as change),
        measures.measure_number,
        measures.purchase
    from reporting.work_list
    inner join results.measures using (run_id, measure)
    where work_list.run_id = getvariable('run_id') and work_list.is_recommended
)

select
    year,
    measure,
    purchase,
    change,
    count(distinct circuit_id) as circuits,
    fsum(miles) as miles,
    sum(devices)::integer as devices,
    fsum(cost_usd) filter (where change = 'add') as cost_usd,
    bool_or(change = 'add' and cost_usd is null) as has_unpriced_work
from work
group by
    grouping sets (
        (measure_number, measure, purchase, change),
        (measure_number, measure, purchase, change, year)
    )
order by min(year), measure_number, change, year;
