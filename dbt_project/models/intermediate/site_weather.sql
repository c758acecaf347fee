{{ config(
    materialized='incremental',
    pre_hook={'sql': "{{ delete_stale(ref('weather_steps')) }}", 'transaction': false},
    post_hook="{{ comment_on_weather_features() }}",
) }}

with pending as (
    {{ not_yet_built(ref('weather_steps')) }}
)

select
    days.site_key,
    days.step_start,
    pending.fingerprint,
    {% for feature in weather_features() %}
        {{ exact('avg', feature.get('condition', feature.quoted), feature.type) }}
            as {{ feature.quoted }},
    {% endfor %}
    sum(days.row_count)::bigint as row_count,
    sum(days.time_count)::bigint as time_count
from {{ ref('site_days') }} as days
inner join pending using (step_start)
group by days.site_key, days.step_start, pending.fingerprint
