-- What does the recommended plan ask crews to do? Its rows of reporting.work_list, year by year:
-- work on the line before whole circuits' equipment, and each from the riskiest circuit down.
select
    work_list.year,
    work_list.circuit_id,
    work_list.circuit_name,
    work_list.region,
    work_list.hftd_tier,
    work_list.part,
    work_list.measure,
    work_list.change,
    work_list.devices,
    work_list.miles,
    work_list.cost_usd,
    measures.purchase
from reporting.work_list
inner join results.measures using (run_id, measure)
where work_list.run_id = getvariable('run_id') and work_list.is_recommended
order by
    work_list.year, work_list.part is null, work_list.risk_rank, work_list.circuit_id,
    measures.measure_number, len(work_list.part), work_list.part;
