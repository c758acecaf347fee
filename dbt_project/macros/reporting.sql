{# The finished runs of one kind, for a reporting view. #}
{% macro completed_runs(kind) -%}
    select
        run_id,
        name as run_name,
        started_at,
        versions,
        run_id = max(run_id) over () as is_latest,
        run_id in (select run_id from {{ source('meta', 'adopted_run') }}) as is_adopted
    from {{ source('results', 'runs') }}
    where kind = '{{ kind }}' and status = 'completed'
{%- endmacro %}


{# What a reporting view says of its run, taken from a relation that has these columns. #}
{% macro run_columns(relation) -%}
    {{ relation }}.run_id, {{ relation }}.run_name, {{ relation }}.is_latest, {{ relation }}.is_adopted
{%- endmacro %}


{# A sum in a fixed order, so that a run's figures keep their last digit as other runs come and go. #}
{% macro total(figure) -%}
    sum({{ figure }} order by {{ figure }})
{%- endmacro %}


{# The one of the paper's three options that a list of devices holds, whatever else is in it. #}
{% macro papers_option(equipment) -%}
    case
        when list_contains({{ equipment }}, 'fast_trip') then 'fast_trip'
        when list_contains({{ equipment }}, 'sectionalize') then 'sectionalize'
        else 'none'
    end
{%- endmacro %}


{# A figure as text, with no exponent and at most so many decimals. #}
{% macro plain(figure, decimals) -%}
    regexp_replace(printf('%.{{ decimals }}f', {{ figure }}), '\.?0+$', '')
{%- endmacro %}


{# The same to four significant digits. #}
{% macro four_digits(figure) -%}
    {{ plain("printf('%.4g', " ~ figure ~ ")::double", 10) }}
{%- endmacro %}


{# How many reclosers and switches a group of actions adds. #}
{% macro added_devices() -%}
    count(*) filter (where measure = 'recloser' and unit = 'segment') as added_reclosers,
    count(*) filter (where measure = 'switch' and unit = 'segment') as added_switches
{%- endmacro %}
