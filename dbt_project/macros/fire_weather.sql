{# A wind in standard deviations from that of the `earlier` days, once there are 30 of them. #}
{% macro departure_from_usual(speed, earlier) -%}
    case when {{ speed }} is not null and count({{ speed }}) over {{ earlier }} >= 30 then
        greatest(-4, least(4,
            ({{ speed }} - avg({{ speed }}) over {{ earlier }})
            / greatest(stddev_pop({{ speed }}) over {{ earlier }}, 0.25)
        ))
    end
{%- endmacro %}


{# The mean of a site's earlier days, whose weights fall by a factor of e in that many days. #}
{% macro decayed_mean(value, days) -%}
    {%- set weight = decayed_sum('(' ~ value ~ ' is not null)::integer', days) -%}
    {{ decayed_sum('coalesce(' ~ value ~ ', 0)', days) }} / if({{ weight }} >= 0.5, {{ weight }}, null)
{%- endmacro %}


{# Running sums of growing weights would overflow, so they start afresh in each era. #}
{% macro decayed_sum(value, days) -%}
    {%- set era = '(day_number // ' ~ 100 * days ~ ')' -%}
    {%- set growth = 'exp(day_number % ' ~ 100 * days ~ ' / ' ~ days ~ ')' -%}
    ((
        coalesce(sum({{ value }} * {{ growth }}) over (
            partition by site_key, {{ era }} order by day_number
            rows between unbounded preceding and 1 preceding
        ), 0)
        + exp(-100) * coalesce(sum({{ value }} * {{ growth }}) over (
            partition by site_key order by {{ era }} range between 1 preceding and 1 preceding
        ), 0)
    ) * exp(1 / {{ days }}) / {{ growth }})
{%- endmacro %}


{# Over the nearest sites that have a value, by inverse squared distance. Very near ones count alike. #}
{% macro mean_of_nearest(value, site_count, alike_m) -%}
    {%- set is_known = 'filter (where ' ~ value ~ ' is not null)' -%}
    {%- set weight = 'pow(greatest(distance_m, ' ~ alike_m ~ '), -2)' -%}
    list_sum(min_by({{ weight }} * {{ value }}, nearness_order, {{ site_count }}) {{ is_known }})
    / list_sum(min_by({{ weight }}, nearness_order, {{ site_count }}) {{ is_known }})
{%- endmacro %}
