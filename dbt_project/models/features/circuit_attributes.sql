with stated as (
    select
        circuit_id,
        attribute,
        value,
        text_value
    from {{ ref('circuit_values') }}
    where text_value is not null and not list_contains({{ own_attributes() }}, attribute)
)

select * from stated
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
