with totals as (
    select
        circuit_id,
        zone_id,
        count(*) as segments,
        {{ exact('sum', 'overhead_miles') }} as overhead_miles,
        {{ exact('sum', 'customers', 'decimal(38, 6)') }} as customers
    from {{ ref('tree_segments') }}
    -- A tree with a fault, or with no customers to weigh, stops the run and has no zones.
    where
        circuit_id in (
            select trees.circuit_id from {{ ref('tree_segments') }} as trees
            group by trees.circuit_id
            having count(trees.fault) = 0 and max(trees.customers) > 0
        )
    group by circuit_id, zone_id
)

select
    totals.circuit_id,
    totals.zone_id,
    parents.zone_id as parent_zone_id,
    tops.device,
    totals.segments,
    totals.overhead_miles,
    totals.customers,
    tops.customers_below
from totals
inner join {{ ref('tree_segments') }} as tops
    on totals.circuit_id = tops.circuit_id and totals.zone_id = tops.segment_id
left join {{ ref('tree_segments') }} as parents
    on tops.circuit_id = parents.circuit_id and tops.parent_id = parents.segment_id
order by totals.circuit_id, totals.zone_id
