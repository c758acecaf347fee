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
        )
    {%- endcall %}
    {% set present = get_columns_in_relation(relation) | map(attribute='name') | list %}
    {% call statement('comments') -%}
        {{ duckdb__alter_relation_comment(relation, model.description) }}
        {% for name, column in model.columns.items() if name in present %}
            comment on column {{ relation }}.{{ adapter.quote(name) }}
            is {{ duckdb_escape_comment(column.description) }};
        {% endfor %}
    {%- endcall %}
    {{ run_hooks(post_hooks) }}
    {% do adapter.commit() %}
    {{ run_hooks(post_hooks, inside_transaction=false) }}
    {{ return({'relations': [relation]}) }}
{% endmacro %}
