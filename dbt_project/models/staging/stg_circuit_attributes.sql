select
    attributes.source_file,
    attributes.source_row,
    circuits.circuit_id,
    attributes.attribute,
    attributes.value,
    attributes.text_value,
    coalesce(attributes.value::varchar, attributes.text_value) as compared_value
from {{ source('raw', 'circuit_attributes') }} as attributes
inner join {{ source('raw', 'circuits') }} as circuits using (source_file, source_sheet, source_row)
where circuits.circuit_id is not null
