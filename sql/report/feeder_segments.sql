-- What are the feeder trees made of? One row for each segment, numbered from 0 through all trees.
-- A head is its own parent, and has what the segments leave of its circuit's customers and risk.
with numbered as (
    select
        segments.*,
        circuits.customers as all_customers,
        segments.parent_id is null as is_head,
        coalesce(segments.customers / nullif(sum(segments.customers) over tree, 0), 0)
            as customer_share,
        coalesce(segments.risk_share, 0) / greatest(sum(segments.risk_share) over tree, 1) as share,
        row_number() over (order by circuit_id, len(segments.segment_id), segments.segment_id) - 1
            as place
    from results.segments
    inner join results.circuits using (run_id, circuit_id)
    where segments.run_id = getvariable('run_id')
    window tree as (partition by circuit_id)
)

select
    own.circuit_id,
    own.segment_id,
    own.place,
    coalesce(parents.place, own.place) as parent,
    coalesce(own.hftd_tier, 0) as hftd_tier,
    if(own.is_head and own.device is distinct from 'recloser', 'breaker', own.device) as device,
    coalesce(own.overhead_miles, 0) as miles,
    (own.customer_share + if(own.is_head, 1 - sum(own.customer_share) over tree, 0))
    * coalesce(own.all_customers, 0) as customers,
    own.share + if(own.is_head, 1 - sum(own.share) over tree, 0) as risk_share
from numbered as own
left join numbered as parents
    on own.circuit_id = parents.circuit_id and own.parent_id = parents.segment_id
window tree as (partition by own.circuit_id)
order by own.place;
