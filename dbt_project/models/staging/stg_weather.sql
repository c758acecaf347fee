{{ config(post_hook="{{ comment_on_weather_variables() }}") }}

{% set variables = weather_variables() %}

with readings as (
    select
        source_file,
        time,
        is_utc,
        {% for variable in variables %}
            case when {{ variable.is_possible }} then "{{ variable.raw_name }}" end
                as {{ variable.quoted }},
        {% endfor %}
        hash(site_id, latitude, longitude) as site_key,
        -- The sun moves one degree in four minutes.
        (time + to_seconds(if(is_utc, round(longitude * 240), 0)))::date as local_date,
        case
            when time is null then 'no_time'
            when site_id is null then 'no_site_id'
            when latitude is null or longitude is null then 'no_location'
        end as exclusion_reason
    from {{ source('raw', 'weather') }}
)

select
    *,
    {{ step_start('local_date') }} as step_start
from readings
