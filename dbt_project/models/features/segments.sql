{# What people write for the parent of a feeder's head, as name_key leaves it. #}
{% set no_parent = [
    '0', 'SOURCE', 'SRC', 'ROOT', 'HEAD', 'FEEDERHEAD', 'SUB', 'SUBSTATION', 'NONE', 'NULL', 'NA', 'NAN',
] %}

with named as (
    select
        * exclude (circuit_id, circuit_name, parent_id),
        parent_id as stated_parent_id,
        circuit_id as stated_circuit_id,
        circuit_name as stated_circuit_name,
        {{ name_key('circuit_name') }} as name_key
    from {{ source('raw', 'segments') }}
),

matched as materialized (
    select
        records.*,
        circuits.circuit_id,
        circuits.circuit_name,
        circuits.is_in_scope,
        coalesce(records.risk, records.risk_share) is not null as has_risk
    from {{ with_stated_circuit('named') }} as records
    left join {{ ref('circuits') }} as circuits
        on coalesce(records.by_id, records.by_name) = circuits.circuit_id
),

ids as (
    select distinct
        circuit_id,
        segment_id
    from matched
),

numbers as (
    select
        circuit_id,
        {{ id_key('segment_id') }} as id_key,
        {{ agreed('segment_id') }} as segment_id
    from ids
    where id_key is not null
    group by circuit_id, id_key
),

linked as (
    select
        matched.*,
        case
            -- A segment that feeds itself is the head, unless the circuit has another.
            when
                matched.stated_parent_id = matched.segment_id
                and bool_and(matched.stated_parent_id is not null)
                    over (partition by matched.circuit_id)
                then null
            when ids.segment_id is not null then ids.segment_id
            when numbers.segment_id is not null then numbers.segment_id
            when
                matched.stated_parent_id not in ('-1', '-1.0', '-999', '-9999')
                and not list_contains(
                    {{ no_parent }} || [
                        {{ name_key('matched.circuit_id') }},
                        {{ id_key('matched.circuit_id') }},
                        {{ name_key('matched.circuit_name') }}
                    ],
                    {{ name_key('matched.stated_parent_id') }}
                )
                then matched.stated_parent_id
        end as parent_id
    from matched
    left join ids
        on matched.circuit_id = ids.circuit_id and matched.stated_parent_id = ids.segment_id
    left join numbers
        on
            matched.circuit_id = numbers.circuit_id
            and {{ id_key('matched.stated_parent_id') }} = numbers.id_key
),

judged as (
    select
        *,
        count(parent_id) over (partition by circuit_id) > 0 as is_in_tree,
        case
            when circuit_id is null then 'unmatched'
            when not is_in_scope then 'circuit_out_of_scope'
            when problem is not null or segment_id is null or overhead_miles is null
                then 'incomplete'
            when count(*) over (partition by circuit_id, segment_id) > 1 then 'repeated'
            -- A tree may state no risk at all, and needs none where it has no overhead line.
            when
                not has_risk
                and (
                    not is_in_tree
                    or (overhead_miles > 0 and bool_or(has_risk) over (partition by circuit_id))
                )
                then 'incomplete'
        end as exclusion_reason
    from linked
)

select
    source_file,
    source_sheet,
    source_row,
    circuit_id,
    segment_id,
    hftd_tier,
    overhead_miles,
    risk,
    risk_share,
    parent_id,
    customers,
    device,
    coalesce(is_device_site, true) as is_device_site,
    is_in_tree and circuit_id is not null as is_in_tree,
    exclusion_reason is null as is_used,
    exclusion_reason,
    stated_circuit_id,
    stated_circuit_name,
    problem
from judged
order by source_file, source_sheet, source_row
