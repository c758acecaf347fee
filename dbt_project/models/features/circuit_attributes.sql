with stated as (
    select
        circuit_id,
        attribute,
        value,
        text_value
    from {{ ref('circuit_values') }}
    where text_value is not null and not list_contains({{ own_attributes() }}, attribute)
),

-- Reports do not say where fast-trip was on, so a circuit has it from the first report of the
-- year in which it first tripped.
trips as (
    select
        circuit_id,
        min(outage_start) over (partition by year(outage_start))::date as season_start
    from {{ ref('outages') }}
    where is_used and kind = 'fast_trip'
),

tripped as (
    select
        trips.circuit_id,
        'fast_trip_since' as attribute,
        null as value,
        min(trips.season_start)::varchar as text_value
    from trips
    cross join {{ source('raw', 'settings') }} as settings
    anti join stated
        on
            trips.circuit_id = stated.circuit_id
            and stated.attribute in ('fast_trip_since', 'has_fast_trip')
    where settings.has_fast_trip_where_tripped
    group by trips.circuit_id
)

select * from stated
union all
select * from tripped
union all
select
    estimates.circuit_id,
    estimates.measure as attribute,
    estimates.estimate as value,
    estimates.estimate::varchar as text_value
from {{ ref('outage_estimates') }} as estimates
anti join stated
    on estimates.circuit_id = stated.circuit_id and estimates.measure = stated.attribute
order by circuit_id, attribute
