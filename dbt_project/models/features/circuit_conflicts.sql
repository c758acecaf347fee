{# Farther than a feeder reaches, so that the id is likely that of another circuit. #}
{% set far_km = 75 %}

with pieces as (
    select
        source_file,
        source_sheet,
        source_row,
        start_x_m as x_m,
        start_y_m as y_m,
        start_z_m as z_m
    from {{ source('raw', 'circuit_pieces') }}
),

distances as (
    select
        records.circuit_id,
        records.source_file,
        records.source_sheet,
        records.source_row,
        min({{ distance_m('piece', 'used') }}) / 1000 as distance_km
    from pieces as piece
    inner join {{ ref('stg_circuits') }} as records using (source_file, source_sheet, source_row)
    inner join {{ ref('circuit_locations') }} as used using (circuit_id)
    group by all
)

select
    circuit_id,
    'position' as attribute,
    source_file,
    source_sheet,
    source_row,
    round(distance_km)::integer || ' km from the position used' as value,
    null::varchar as used_value,
    'most_central' as resolution,
    false as is_serious
from distances
where distance_km > {{ far_km }}
union all
select
    statements.circuit_id,
    statements.attribute,
    statements.source_file,
    statements.source_sheet,
    statements.source_row,
    statements.text_value as value,
    settled.text_value as used_value,
    settled.resolution,
    settled.is_serious
from {{ ref('circuit_statements') }} as statements
inner join {{ ref('circuit_values') }} as settled using (circuit_id, attribute)
where settled.resolution is not null
order by all
