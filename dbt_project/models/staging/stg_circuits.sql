select
    source_file,
    source_sheet,
    source_row,
    circuit_id,
    circuit_name,
    {{ name_key('circuit_name') }} as name_key,
    region,
    hftd_tier,
    customers,
    overhead_miles,
    problem
from {{ source('raw', 'circuits') }}
