with named as (
    select
        * exclude (circuit_id, circuit_name),
        circuit_id as stated_circuit_id,
        circuit_name as stated_circuit_name,
        {{ name_key('circuit_name') }} as name_key
    from {{ source('raw', 'segments') }}
),

matched as (
    select
        records.*,
        circuits.circuit_id,
        circuits.is_in_scope,
        coalesce(records.risk, records.risk_share) is not null as has_risk
    from {{ with_stated_circuit('named') }} as records
    left join {{ ref('circuits') }} as circuits
        on coalesce(records.by_id, records.by_name) = circuits.circuit_id
),

listed as (
    select
        circuit_id,
        count(parent_id) > 0 as has_tree,
        bool_or(has_risk) as has_any_risk
    from matched
    group by circuit_id
),

judged as (
    select
        matched.*,
        coalesce(listed.has_tree, false) as is_in_tree,
        case
            when matched.circuit_id is null then 'unmatched'
            when not matched.is_in_scope then 'circuit_out_of_scope'
            when
                matched.problem is not null
                or matched.segment_id is null
                or matched.overhead_miles is null
                or (
                    not matched.has_risk
                    and (not is_in_tree or (listed.has_any_risk and matched.overhead_miles > 0))
                )
                then 'incomplete'
            when count(*) over (partition by matched.circuit_id, matched.segment_id) > 1
                then 'repeated'
        end as exclusion_reason
    from matched
    left join listed using (circuit_id)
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
    is_in_tree,
    exclusion_reason is null as is_used,
    exclusion_reason,
    stated_circuit_id,
    stated_circuit_name,
    problem
from judged
order by source_file, source_sheet, source_row
