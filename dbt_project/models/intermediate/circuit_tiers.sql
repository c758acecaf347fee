{{ config(materialized='incremental', pre_hook="{{ delete_stale(ref('map_fingerprint')) }}") }}

{% set bands_per_degree = 200 %}

with pending as (
    {{ not_yet_built(ref('map_fingerprint')) }}
),

-- A ray due east meets only the edges in its own band of latitude.
edges as (
    select
        edges.*,
        areas.hftd_tier,
        dense_rank() over (
            order by edges.source_file, edges.source_sheet, edges.source_row, edges.polygon
        ) as polygon_number,
        unnest(generate_series(
            floor(least(edges.start_latitude, edges.end_latitude) * {{ bands_per_degree }})::int,
            floor(greatest(edges.start_latitude, edges.end_latitude) * {{ bands_per_degree }})::int
        )) as band
    from {{ source('raw', 'hftd_edges') }} as edges
    inner join {{ source('raw', 'hftd') }} as areas using (source_file, source_sheet, source_row)
    cross join pending
    where areas.hftd_tier is not null
),

extents as (
    select
        polygon_number,
        band,
        min(least(start_longitude, end_longitude)) as west,
        max(greatest(start_longitude, end_longitude)) as east
    from edges
    group by all
),

points as (
    select distinct
        pieces.circuit_id,
        pieces.latitude,
        pieces.longitude,
        pending.fingerprint,
        floor(pieces.latitude * {{ bands_per_degree }})::int as band
    from {{ ref('circuit_pieces') }} as pieces
    cross join pending
    anti join {{ ref('stg_circuits') }} as stated
        on pieces.circuit_id = stated.circuit_id and stated.hftd_tier is not null
    where exists (select 1 from edges)
),

-- The even-odd rule, which needs no valid polygon.
points_inside as (
    select
        points.circuit_id,
        edges.hftd_tier
    from points
    inner join extents
        on points.band = extents.band and points.longitude between extents.west and extents.east
    inner join edges on extents.band = edges.band and extents.polygon_number = edges.polygon_number
    where
        (edges.start_latitude > points.latitude) != (edges.end_latitude > points.latitude)
        and points.longitude < edges.start_longitude
        + (points.latitude - edges.start_latitude) / (edges.end_latitude - edges.start_latitude)
        * (edges.end_longitude - edges.start_longitude)
    group by
        points.circuit_id, points.latitude, points.longitude, edges.polygon_number, edges.hftd_tier
    having count(*) % 2 = 1
),

circuits as (
    select distinct
        circuit_id,
        fingerprint
    from points
)

select
    circuits.circuit_id,
    circuits.fingerprint,
    coalesce(max(points_inside.hftd_tier), 0) as hftd_tier
from circuits
left join points_inside using (circuit_id)
group by all
