{% set taken = ['step_start', 'recorded_days', 'ignitions'] %}
{% do taken.extend(weather_features() | map(attribute='name')) %}
{% set circuits = ref('circuits') %}
{% if execute %}
    {% do taken.extend(adapter.get_columns_in_relation(circuits) | map(attribute='name')) %}
{% endif %}

with bands as (
    select
        *,
        count(distinct day) over (partition by covariate) > 1 as is_series,
        covariate in (
            {% for name in taken %}
                '{{ name }}'{{ ',' if not loop.last }}
            {% endfor %}
        ) as is_taken
    from {{ source('rasters', 'raster_bands') }}
)

select
    source_file,
    band,
    if(is_taken, 'raster_', '') || covariate || if(is_series and day is null, '_undated', '')
        as covariate,
    if(is_series, day, null) as day
from bands
