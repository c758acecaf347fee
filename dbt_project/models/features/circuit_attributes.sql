select
    circuit_id,
    attribute,
    min(value) as value,
    min(text_value) as text_value
from {{ ref('stg_circuit_attributes') }}
group by circuit_id, attribute
having min(compared_value) = max(compared_value)
order by circuit_id, attribute
