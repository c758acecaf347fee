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
