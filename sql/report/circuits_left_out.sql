-- Which circuits were left out for lack of data? A run counts them, and only the inputs as last
-- loaded name them. So there are no rows unless those agree with the run.
with loaded as (
    select * from features.circuits
    where exclusion_reason != 'outside_hftd_tiers'
),

counted as (
    select
        outcome as exclusion_reason,
        count
    from results.input_accounting
    where
        run_id = getvariable('run_id')
        and kind = 'circuits'
        and unit = 'circuits'
        and outcome != 'outside_hftd_tiers'
        and not is_used
    union all
    select
        exclusion_reason,
        -1 as count
    from loaded
)

select
    circuit_id,
    circuit_name,
    region,
    hftd_tier,
    exclusion_reason
from loaded
where
    not exists (
        select 1 from counted
        group by counted.exclusion_reason
        having sum(counted.count) != 0
    )
    and not exists (
        select 1 from results.circuits
        inner join loaded as named on circuits.circuit_id = named.circuit_id
        where circuits.run_id = getvariable('run_id')
    )
order by circuit_id;
