with pieces as (
    select distinct
        circuits.circuit_id,
        pieces.source_file,
        pieces.latitude,
        pieces.longitude,
        pieces.length_m,
        (pieces.start_x_m + pieces.end_x_m) / 2 as x_m,
        (pieces.start_y_m + pieces.end_y_m) / 2 as y_m,
        (pieces.start_z_m + pieces.end_z_m) / 2 as z_m,
        pieces.end_x_m - pieces.start_x_m as span_x_m,
        pieces.end_y_m - pieces.start_y_m as span_y_m,
        pieces.end_z_m - pieces.start_z_m as span_z_m
    from {{ source('raw', 'circuit_pieces') }} as pieces
    inner join {{ ref('stg_circuits') }} as circuits using (source_file, source_sheet, source_row)
    where circuits.circuit_id is not null
),

circuits_with_lines as (
    select distinct circuit_id from pieces
    where length_m > 0
),

measured as (
    select
        *,
        sqrt(span_x_m * span_x_m + span_y_m * span_y_m + span_z_m * span_z_m) as span_m
    from pieces
    where
        length_m > 0
        or circuit_id not in (select lined.circuit_id from circuits_with_lines as lined)
)

select
    circuit_id,
    source_file,
    latitude,
    longitude,
    x_m,
    y_m,
    z_m,
    length_m,
    span_m / 2 as half_length_m,
    if(span_m > 0, span_x_m / span_m, 0) as direction_x,
    if(span_m > 0, span_y_m / span_m, 0) as direction_y,
    if(span_m > 0, span_z_m / span_m, 0) as direction_z
from measured
