with statements as (
    {% for attribute in ['circuit_name', 'region', 'hftd_tier', 'customers', 'overhead_miles'] %}
        select
            circuit_id,
            '{{ attribute }}' as attribute,
            source_file,
            source_row,
            {{ attribute }}::varchar as value,
            {{ 'name_key' if attribute == 'circuit_name' else attribute }}::varchar
                as compared_value
        from {{ ref('stg_circuits') }}
        union all
    {% endfor %}
    select
        circuit_id,
        attribute,
        source_file,
        source_row,
        text_value as value,
        compared_value
    from {{ ref('stg_circuit_attributes') }}
)

select
    circuit_id,
    attribute,
    source_file,
    source_row,
    value
from statements
where circuit_id is not null and compared_value is not null
qualify count(distinct compared_value) over (partition by circuit_id, attribute) > 1
order by all
