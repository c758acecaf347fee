{# Schemas are named exactly as configured, without the target's prefix. #}
{% macro generate_schema_name(custom_schema_name, node) -%}
    {{ custom_schema_name or target.schema }}
{%- endmacro %}


{# A view that names its database breaks when the file is renamed or attached under an alias. #}
{% macro ref(model_name) %}
    {{ return(builtins.ref(model_name).include(database=false)) }}
{% endmacro %}


{% macro source(source_name, table_name) %}
    {{ return(builtins.source(source_name, table_name).include(database=false)) }}
{% endmacro %}
