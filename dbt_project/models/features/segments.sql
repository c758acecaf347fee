with named as (
    select
        * exclude (circuit_id, circuit_name),
        circuit_id as stated_circuit_id,
        circuit_name as stated_circuit_name,
        {{ name_key('circuit_name') }} as name_key
    from {{ source('raw', 'segments') }}
),

judged as (
    select
        records.*,
        circuits.circuit_id,
        case
            when circuits.circuit_id is null then 'unmatched'
            when not circuits.is_in_scope then 'circuit_out_of_scope'
            when
                records.problem is not null
                or records.segment_id is null
                or records.overhead_miles is null
                or coalesce(records.risk, records.risk_share) is null
                then 'incomplete'
            when count(*) over (partition by circuits.circuit_id, records.segment_id) > 1
                then 'repeated'
        end as exclusion_reason
    from {{ with_stated_circuit('named') }} as records
    left join {{ ref('circuits') }} as circuits
        on coalesce(records.by_id, records.by_name) = circuits.circuit_id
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
    exclusion_reason is null as is_used,
    exclusion_reason,
    stated_circuit_id,
    stated_circuit_name,
    problem
from judged
order by source_file, source_sheet, source_row
