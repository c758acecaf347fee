-- A table's alias stands for its whole row.
-- noqa: disable=AL05
with parts as (
    select {{ fingerprint_of_rows(['pieces']) }} as part
    from {{ ref('circuit_pieces') }} as pieces
    union all
    select {{ fingerprint_of_rows(['tracts']) }} as part
    from {{ ref('tracts') }} as tracts
    union all
    select {{ fingerprint_of_rows(['edges']) }} as part
    from {{ source('raw', 'hftd_edges') }} as edges
    union all
    select {{ fingerprint_of_rows(['areas']) }} as part
    from {{ source('raw', 'hftd') }} as areas
    union all
    select {{ fingerprint_of_rows(['circuit_id', 'hftd_tier']) }} as part
    from {{ ref('stg_circuits') }}
    union all
    select {{ fingerprint_of_rows(['population_distance_m', 'population_decay_m']) }} as part
    from {{ ref('stg_settings') }}
)

select {{ fingerprint_of_rows(['part']) }} as fingerprint from parts
