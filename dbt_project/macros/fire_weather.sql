{# A wind in standard deviations from that of the `earlier` days, once there are 30 of them. #}
{% macro departure_from_usual(speed, earlier) -%}
    case when {{ speed }} is not null and count({{ speed }}) over {{ earlier }} >= 30 then
        greatest(-4, least(4,
            ({{ speed }} - avg({{ speed }}) over {{ earlier }})
            / greatest(stddev_pop({{ speed }}) over {{ earlier }}, 0.25)
        ))
    end
{%- endmacro %}


{# The mean of earlier days, whose weights fall by a factor of e in that many days. #}
{% macro decayed_mean(value, days, by_day) -%}
    {%- set past -%}
        list({{ value }}) over ({{ by_day }} rows between {{ 10 * days }} preceding and 1 preceding)
    {%- endset -%}
    {%- set fading = 'exp((1 - age) / ' ~ days ~ ')' -%}
    {%- set weight -%}
        list_sum(list_transform(list_reverse({{ past }}), (x, age) -> (x * 0 + 1) * {{ fading }}))
    {%- endset -%}
    list_sum(list_transform(list_reverse({{ past }}), (x, age) -> x * {{ fading }}))
    / if({{ weight }} >= 0.5, {{ weight }}, null)
{%- endmacro %}


{# Over the nearest sites that have a value, by inverse squared distance. Very near ones count alike. #}
{% macro mean_of_nearest(value, site_count, alike_m) -%}
    {%- set is_known = 'filter (where ' ~ value ~ ' is not null)' -%}
    {%- set weight = 'pow(greatest(distance_m, ' ~ alike_m ~ '), -2)' -%}
    list_sum(min_by({{ weight }} * {{ value }}, nearness_order, {{ site_count }}) {{ is_known }})
    / list_sum(min_by({{ weight }}, nearness_order, {{ site_count }}) {{ is_known }})
{%- endmacro %}
