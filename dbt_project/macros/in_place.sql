{#
    dbt's own materializations build under another name, look for indexes and keys, and rename twice,
    which takes longer than most of our models do. DuckDB replaces a relation in one transaction.
#}
{% materialization table_in_place, default %}
    {{ return(replace_in_place('table')) }}
{% endmaterialization %}


{% materialization view_in_place, default %}
    {{ return(replace_in_place('view')) }}
{% endmaterialization %}


{% macro replace_in_place(kind) %}
    {% set relation = this.incorporate(type=kind) %}
    {% set existing = load_cached_relation(this) %}
    {% if existing and existing.type != kind %}
        {% do adapter.drop_relation(existing) %}
    {% endif %}
    {{ run_hooks(pre_hooks, inside_transaction=false) }}
    {{ run_hooks(pre_hooks) }}
    {% call statement('main') -%}
        create or replace {{ kind }} {{ relation }} as (
            {{ sql }}
        );
        {% set name = relation.render() %}
        comment on {{ kind }} {{ name }} is '{{ model.description | replace("'", "''") }}';
        {% for column in model.columns.values() %}
            comment on column {{ name }}."{{ column.name }}"
            is '{{ column.description | replace("'", "''") }}';
        {% endfor %}
    {%- endcall %}
    {% if config.get('contract').enforced %}
        {% do enforce_contract(relation) %}
    {% endif %}
    {{ run_hooks(post_hooks) }}
    {% do adapter.commit() %}
    {{ run_hooks(post_hooks, inside_transaction=false) }}
    {{ return({'relations': [relation]}) }}
{% endmacro %}


{# Holds a relation to the names and types of its model's columns, as DuckDB spells them. #}
{% macro enforce_contract(relation) %}
    {% set built = [] %}
    {% for column in get_columns_in_relation(relation) %}
        {% do built.append({'name': column.name, 'data_type': column.dtype | lower}) %}
    {% endfor %}
    {% set stated = [] %}
    {% for column in model.columns.values() %}
        {% do stated.append({'name': column.name, 'data_type': column.data_type | lower}) %}
    {% endfor %}
    {% if built | sort(attribute='name') != stated | sort(attribute='name') %}
        {% do exceptions.raise_contract_error(stated, built) %}
    {% endif %}
{% endmacro %}
