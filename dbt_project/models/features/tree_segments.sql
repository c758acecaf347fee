-- A tree that lacks a row is not followed: the gap would be blamed on the rows below it.
with recursive segments as materialized (
    select
        *,
        row_number() over () as node,
        count(*) over (partition by circuit_id) as tree_size,
        count(*) filter (where parent_id is null) over (partition by circuit_id) as heads,
        if(parent_id is null and device is distinct from 'recloser', 'breaker', device)
            as own_device
    from {{ ref('segments') }}
    where is_in_tree
    qualify bool_and(is_used) over (partition by circuit_id)
),

-- Each round doubles the reach, so a chain of 5,000 segments takes 13, and a loop ends too.
-- `above` is the segment that many steps upstream. The zone and the customers are those found in
-- fewer steps, upstream and downstream. A segment leaves once it has nothing left to learn.
climb (node, tree_size, reach, above, zone, customers_below) as (
    select
        segments.node,
        segments.tree_size,
        1,
        parents.node as above,
        if(segments.own_device in ('breaker', 'recloser'), segments.node, null),
        coalesce(segments.customers, 0)::decimal(38, 6)
    from segments
    left join segments as parents
        on segments.circuit_id = parents.circuit_id and segments.parent_id = parents.segment_id
    union all
    select
        climb.node,
        climb.tree_size,
        2 * climb.reach,
        upstream.above,
        coalesce(climb.zone, upstream.zone),
        climb.customers_below + coalesce(downstream.customers, 0)
    from climb
    left join climb as upstream on climb.above = upstream.node
    left join ( -- noqa: ST05
        select
            fed.above,
            sum(fed.customers_below) as customers
        from climb as fed
        group by fed.above
    ) as downstream on climb.node = downstream.above
    where climb.reach < climb.tree_size and coalesce(climb.above, downstream.above) is not null
),

climbed as materialized (
    select
        node,
        max(zone) as zone,
        max(customers_below)::double as customers_below,
        count(above) > 0 as has_parent,
        -- Only on a loop can a climb of as many steps as the tree has segments end.
        max(above) filter (where reach >= tree_size) as on_loop
    from climb
    group by node
)

select
    segments.source_file,
    segments.source_sheet,
    segments.source_row,
    segments.circuit_id,
    segments.segment_id,
    segments.parent_id,
    segments.own_device as device,
    segments.is_device_site,
    zones.segment_id as zone_id,
    segments.overhead_miles,
    coalesce(segments.customers, 0) as customers,
    climbed.customers_below,
    case
        when segments.parent_id is null then if(segments.heads > 1, 'second_head', null)
        when not climbed.has_parent then 'unknown_parent'
        when segments.node in (select ends.on_loop from climbed as ends) then 'loop'
    end as fault
from segments
inner join climbed on segments.node = climbed.node
left join segments as zones on climbed.zone = zones.node
order by segments.circuit_id, segments.segment_id
