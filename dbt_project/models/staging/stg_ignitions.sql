{% set transmission_v = 60000 %}

select
    source_file,
    source_sheet,
    source_row,
    ignition_date,
    circuit_id as stated_circuit_id,
    circuit_name as stated_circuit_name,
    {{ name_key('circuit_name') }} as name_key,
    latitude,
    longitude,
    x_m,
    y_m,
    z_m,
    voltage_v,
    coalesce(voltage_v >= {{ transmission_v }}, is_transmission, false) as is_transmission,
    size,
    cause,
    problem
from {{ source('raw', 'ignitions') }}
