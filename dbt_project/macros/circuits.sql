{# The columns of the circuit files that features.circuits holds itself. #}
{% macro own_attributes() -%}
    {{ return(['circuit_name', 'region', 'hftd_tier', 'customers', 'overhead_miles']) }}
{%- endmacro %}


{# An id of digits without its leading zeros, as a spreadsheet leaves it; NULL for any other. #}
{% macro id_key(id) -%}
    nullif(regexp_extract({{ id }}, '^0*(\d+)$', 1), '')
{%- endmacro %}


{# An id whatever its case or its leading zeros. #}
{% macro loose_id(id) -%}
    coalesce({{ id_key(id) }}, upper({{ id }}))
{%- endmacro %}


{#
    A relation with stated_circuit_id, stated_circuit_name and name_key, and added to it the circuit
    that each stands for: by_id and by_name, NULL where there is none or more than one.
    A column headed Circuit may hold either, so a name that no circuit has is tried as an id.
#}
{% macro with_stated_circuit(relation) -%}
    (
        with ids as (
            select distinct circuit_id from {{ ref('stg_circuits') }}
        ),

        numbers as (
            select {{ loose_id('circuit_id') }} as id_key, {{ agreed('circuit_id') }} as circuit_id
            from ids
            group by all
        ),

        names as (
            select name_key, {{ agreed('circuit_id') }} as circuit_id
            from {{ ref('stg_circuits') }}
            group by name_key
        )

        select
            records.*,
            coalesce(ids.circuit_id, numbers.circuit_id) as by_id,
            if(
                names.name_key is null,
                coalesce(named_ids.circuit_id, named_numbers.circuit_id),
                names.circuit_id
            ) as by_name
        from {{ relation }} as records
        left join ids on records.stated_circuit_id = ids.circuit_id
        left join numbers on {{ loose_id('records.stated_circuit_id') }} = numbers.id_key
        left join names on records.name_key = names.name_key
        left join ids as named_ids on records.stated_circuit_name = named_ids.circuit_id
        left join numbers as named_numbers
            on {{ loose_id('records.stated_circuit_name') }} = named_numbers.id_key
    )
{%- endmacro %}
