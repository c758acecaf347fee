{{ config(materialized='view_in_place') }}

{% set limit_m = setting('weather_distance_m') %}

with sites as (
    select
        hash(site_id, latitude, longitude) as site_key,
        min(x_m) as x_m,
        min(y_m) as y_m,
        min(z_m) as z_m,
        row_number() over (order by site_id, latitude, longitude) as site_number
    from {{ source('raw', 'weather_sites') }}
    group by site_id, latitude, longitude
),

circuits as (
    select locations.*
    from {{ ref('circuit_locations') }} as locations
    inner join {{ ref('circuits') }} as circuits using (circuit_id)
    where circuits.is_in_scope
)

select
    circuit.circuit_id,
    site.site_key,
    {{ distance_m('circuit', 'site') }} as distance_m,
    ({{ distance_m('circuit', 'site') }} * 100)::bigint * 100000000 + site.site_number
        as nearness_order
from {{ in_grid('circuits', limit_m) }} as circuit
inner join {{ around_in_grid('sites', limit_m) }} as site using (cell)
where {{ distance_m('circuit', 'site') }} <= {{ limit_m }}
