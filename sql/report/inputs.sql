-- What became of the input? One row for each kind and unit, with the commonest reasons first.
select
    kind,
    unit,
    fsum(if(is_used, count, 0)) as used,
    list(struct_pack(outcome, count) order by count desc, outcome asc) filter (
        where not is_used
    ) as left_out
from results.input_accounting
where run_id = getvariable('run_id') and count > 0
group by kind, unit
order by kind, unit;
