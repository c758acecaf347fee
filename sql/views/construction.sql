select
    run_id,
    method,
    year,
    circuit_id,
    segment_id as part,
    measure,
    quantity as miles,
    cost_usd
from results.actions
where
    segment_id is not null
    and measure not in (
        select measures.measure from results.measures
        where measures.unit = 'segment'
    )
