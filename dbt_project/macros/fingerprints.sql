{#
    Each row of an incremental model carries a fingerprint of all that it was computed from.
    A build deletes the rows whose fingerprint is no longer current, and computes the missing ones,
    so that late, corrected and removed inputs need no cases of their own.
    The SQL is no part of it: after a change to that, planner builds with --full-refresh.
#}
{% macro fingerprint(values) -%}
    hash(hash({{ values | join(', ') }}))
{%- endmacro %}


{# An aggregate over rows that does not depend on their order. #}
{% macro fingerprint_of_rows(values) -%}
    hash(sum({{ fingerprint(values) }})::varchar)
{%- endmacro %}


{% macro delete_stale(fingerprints) -%}
    {% if is_incremental() %}
        delete from {{ this }} where fingerprint not in (select fingerprint from {{ fingerprints }})
    {% endif %}
{%- endmacro %}


{% macro not_yet_built(fingerprints) -%}
    select * from {{ fingerprints }}
    {% if is_incremental() %}
        where fingerprint not in (select distinct built.fingerprint from {{ this }} as built)
    {% endif %}
{%- endmacro %}
