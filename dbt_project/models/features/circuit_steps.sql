{{ config(post_hook=["{{ comment_on_weather_features() }}", "{{ comment_on_raster_series() }}"]) }}

{% set series = raster_series(ref('stg_raster_bands')) %}
{% set covariates -%}
    {% for feature in weather_features() %}, weather.{{ feature.quoted }}{% endfor %}
    {%- for name in series %}, rasters."{{ name }}"{% endfor %}
{%- endset %}

with counts as (
    select
        circuit_id,
        {{ step_start('ignition_date') }} as step_start,
        count(*) as ignitions
    from {{ ref('ignitions') }}
    where is_used
    group by all
),

rasters as (
    select
        circuit_id,
        {% for name in series %}
            max(value) filter (where covariate = '{{ name }}') as "{{ name }}",
        {% endfor %}
        step_start
    from {{ ref('raster_steps') }}
    group by circuit_id, step_start
)

select
    circuits.circuit_id,
    steps.step_start,
    steps.recorded_days,
    if(steps.recorded_days > 0, coalesce(counts.ignitions, 0), null) as ignitions{{ covariates }}
from {{ ref('circuits') }} as circuits
cross join {{ ref('steps') }} as steps
left join counts on circuits.circuit_id = counts.circuit_id and steps.step_start = counts.step_start
left join {{ ref('circuit_weather') }} as weather
    on circuits.circuit_id = weather.circuit_id and steps.step_start = weather.step_start
left join rasters
    on circuits.circuit_id = rasters.circuit_id and steps.step_start = rasters.step_start
where circuits.is_in_scope
order by steps.step_start, circuits.circuit_id
