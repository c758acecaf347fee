{# The finished runs of one kind, for a reporting view. #}
{% macro completed_runs(kind) -%}
    select
        run_id,
        name as run_name,
        started_at,
        run_id = max(run_id) over () as is_latest
    from {{ source('results', 'runs') }}
    where kind = '{{ kind }}' and status = 'completed'
{%- endmacro %}
