{% set record = 'source_file, source_sheet, source_row' %}

with circuits as (
    select * from {{ ref('stg_circuits') }}
    where circuit_id is not null
),

cells as (
    select
        {{ record }},
        attribute,
        value,
        text_value
    from {{ source('raw', 'circuit_attributes') }}
    {% for attribute in own_attributes() %}
        union all
        select
            {{ record }},
            '{{ attribute }}' as attribute,
            {{ 'null' if attribute in ['circuit_name', 'region'] else attribute }} as value,
            {{ attribute }}::varchar as text_value
        from circuits
    {% endfor %}
)

select
    circuits.circuit_id,
    cells.*,
    case
        when cells.attribute = 'circuit_name' then circuits.name_key
        else coalesce(cells.value::varchar, cells.text_value)
    end as compared_value
from cells
inner join circuits using (source_file, source_sheet, source_row)
where cells.text_value is not null
