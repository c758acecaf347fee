{% set record = ['source_file', 'source_sheet', 'source_row'] %}

with looked_up as (
    select * from {{ with_stated_circuit(ref('stg_ignitions')) }}
),

unnamed as (
    select * from looked_up
    where by_id is null and by_name is null
),

candidates as (
    {{ circuits_near('unnamed', record, setting('ignition_distance_m')) }}
),

-- Circuits that share poles tie to the millimeter, and the lower id takes the ignition.
nearest as (
    select * from candidates
    qualify row_number() over (
        partition by {{ record | join(', ') }} order by round(distance_m, 3), circuit_id
    ) = 1
)

select
    looked_up.source_file,
    looked_up.source_sheet,
    looked_up.source_row,
    nearest.distance_m as match_distance_m,
    coalesce(looked_up.by_id, looked_up.by_name, nearest.circuit_id) as circuit_id,
    case
        when looked_up.by_id is not null then 'id'
        when looked_up.by_name is not null then 'name'
        when nearest.circuit_id is not null then 'nearest'
    end as match_method
from looked_up
left join nearest using (source_file, source_sheet, source_row)
