{{ config(
    materialized='incremental',
    pre_hook={'sql': "{{ delete_stale(ref('weather_steps')) }}", 'transaction': false},
    post_hook="{{ comment_on_weather_features(is_daily=true) }}",
) }}

{% set variables = weather_variables() %}

with pending as (
    {{ not_yet_built(ref('weather_steps')) }}
),

weather as not materialized (
    select weather.*
    from {{ ref('stg_weather') }} as weather
    semi join pending on weather.step_start = pending.step_start
    where weather.exclusion_reason is null
),

-- Repeats are rare, so only they pay for being merged.
repeated_times as (
    select
        site_key,
        time,
        is_utc
    from weather
    group by all
    having count(*) > 1
),

repeats_by_file as (
    select
        weather.site_key,
        weather.step_start,
        weather.local_date,
        weather.time,
        weather.is_utc,
        weather.source_file,
        {% for variable in variables %}
            {{ exact('avg', variable.quoted, variable.type) }} as {{ variable.quoted }},
        {% endfor %}
        count(*) as row_count
    from weather
    semi join repeated_times using (site_key, time, is_utc)
    group by all
),

readings as (
    select
        weather.site_key,
        weather.step_start,
        weather.local_date,
        {% for variable in variables %}
            weather.{{ variable.quoted }},
        {% endfor %}
        1 as row_count
    from weather
    anti join repeated_times using (site_key, time, is_utc)
    union all
    select
        site_key,
        step_start,
        local_date,
        {% for variable in variables %}
            arg_max({{ variable.quoted }}, source_file) as {{ variable.quoted }},
        {% endfor %}
        sum(row_count)::bigint as row_count
    from repeats_by_file
    group by site_key, step_start, local_date, time, is_utc
)

select
    readings.site_key,
    readings.local_date,
    readings.step_start,
    pending.fingerprint,
    {% for feature in weather_features() if 'reading' in feature %}
        {{ feature.get('day') or exact(feature.daily, feature.reading, feature.type) }}
            as {{ feature.quoted }},
    {% endfor %}
    sum(readings.row_count)::bigint as row_count,
    count(*) as time_count
from readings
inner join pending using (step_start)
group by readings.site_key, readings.local_date, readings.step_start, pending.fingerprint
