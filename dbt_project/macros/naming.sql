{# Schemas are named exactly as configured, without the target's prefix. Ours all have one. #}
{% macro generate_schema_name(custom_schema_name, node) -%}
    {{ custom_schema_name or 'analytics' }}
{%- endmacro %}


{# A view that names its database breaks when the file is renamed or attached under an alias. #}
{% macro ref() %}
    {{ return(builtins.ref(*varargs, **kwargs).include(database=false)) }}
{% endmacro %}


{% macro source(source_name, table_name) %}
    {{ return(builtins.source(source_name, table_name).include(database=false)) }}
{% endmacro %}
