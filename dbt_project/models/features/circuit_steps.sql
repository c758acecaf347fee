{{ config(post_hook="{{ comment_on_weather_features() }}") }}

{% set weather -%}
    {% for feature in weather_features() %}, weather.{{ feature.quoted }}{% endfor %}
{%- endset %}

with counts as (
    select
        circuit_id,
        {{ step_start('ignition_date') }} as step_start,
        count(*) as ignitions
    from {{ ref('ignitions') }}
    where is_used
    group by all
)

select
    circuits.circuit_id,
    steps.step_start,
    steps.recorded_days,
    if(steps.recorded_days > 0, coalesce(counts.ignitions, 0), null) as ignitions{{ weather }}
from {{ ref('circuits') }} as circuits
cross join {{ ref('steps') }} as steps
left join counts on circuits.circuit_id = counts.circuit_id and steps.step_start = counts.step_start
left join {{ ref('circuit_weather') }} as weather
    on circuits.circuit_id = weather.circuit_id and steps.step_start = weather.step_start
where circuits.is_in_scope
order by steps.step_start, circuits.circuit_id
