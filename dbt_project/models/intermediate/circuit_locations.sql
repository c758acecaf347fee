with pieces as (
    select * from {{ ref('circuit_pieces') }}
),

centers as (
    select
        circuit_id,
        {{ exact('avg', 'x_m') }} as x_m,
        {{ exact('avg', 'y_m') }} as y_m,
        {{ exact('avg', 'z_m') }} as z_m
    from pieces
    group by circuit_id
),

-- The center of a curved line can lie far from the line, so take the piece nearest to it.
central_pieces as (
    select pieces.*
    from pieces
    inner join centers using (circuit_id)
    qualify row_number() over (
        partition by pieces.circuit_id
        order by {{ distance_m('pieces', 'centers') }}, pieces.x_m, pieces.y_m, pieces.z_m
    ) = 1
),

lengths_by_file as (
    select
        circuit_id,
        {{ exact('sum', 'length_m') }} as length_m
    from pieces
    group by circuit_id, source_file
),

-- Two files that both draw a circuit do not make it twice as long.
lengths as (
    select
        circuit_id,
        nullif(max(length_m), 0) / 1609.344 as line_miles
    from lengths_by_file
    group by circuit_id
)

select
    central_pieces.circuit_id,
    central_pieces.latitude,
    central_pieces.longitude,
    central_pieces.x_m,
    central_pieces.y_m,
    central_pieces.z_m,
    lengths.line_miles
from central_pieces
inner join lengths using (circuit_id)
