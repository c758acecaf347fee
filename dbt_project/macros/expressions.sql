{# A setting's value, as a scalar. #}
{% macro setting(name) -%}
    (select stg_settings.{{ name }} from {{ ref('stg_settings') }} as stg_settings)
{%- endmacro %}


{# The first day of the step that holds a day. #}
{% macro step_start(day) -%}
    case {{ setting('step') }}
        when 'month' then date_trunc('month', {{ day }})::date
        when 'week' then date_trunc('week', {{ day }})::date
        else {{ day }}
    end
{%- endmacro %}


{# Whether a day, or any from it until another, lies in one of the ranges of history.exclude. #}
{% macro is_excluded(day, until=none) -%}
    exists (
        select 1
        from (select unnest(history_exclude, recursive := true) from {{ ref('stg_settings') }}) as gap
        where {{ until or day }} >= gap.first_day and {{ day }} <= gap.last_day
    )
{%- endmacro %}


{# Whether the settings of [history] leave a day in. #}
{% macro may_be_in_history(day) -%}
    {{ day }} >= coalesce({{ setting('history_start') }}, {{ day }})
    and {{ day }} <= coalesce({{ setting('history_end') }}, {{ day }})
    and not {{ is_excluded(day) }}
{%- endmacro %}


{# A name without its case, accents, spacing and punctuation. #}
{% macro name_key(name) -%}
    nullif(regexp_replace(upper(strip_accents({{ name }})), '[^\pL\pN]', '', 'g'), '')
{%- endmacro %}


{# The one value that a group's rows state; NULL if they state none, or disagree. #}
{% macro agreed(value) -%}
    case when min({{ value }}) = max({{ value }}) then min({{ value }}) end
{%- endmacro %}


{#
    Floating-point sums depend on the order of the rows; decimal sums do not.
    The default type is the fast one, for values under a billion.
#}
{% macro exact(aggregate, value, type='decimal(18, 9)') -%}
    {%- if aggregate in ('min', 'max') -%}
        {{ aggregate }}({{ value }})
    {%- else -%}
        {{ aggregate }}(({{ value }})::{{ type }})::double
    {%- endif -%}
{%- endmacro %}
