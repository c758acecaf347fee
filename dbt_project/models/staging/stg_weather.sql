{{ config(post_hook="{{ comment_on_weather_variables() }}") }}

{% set variables = weather_variables() %}

-- A site that reports once a day stamps the day itself: at midnight UTC, or at its own midnight.
-- A cell of a GRIB grid, such as i220_j665, does not: its times are instants, however few.
with daily_sites as (
    select
        site_id,
        max(hour(time)) = 0 as is_stamped_in_utc
    from {{ source('raw', 'weather') }}
    where is_utc
    group by site_id
    having
        not regexp_full_match(site_id, 'i\d+_j\d+')
        and max(hour(time)) - min(hour(time)) <= 1 and max(minute(time)) = 0
),

weather as (
    select
        records.*,
        daily_sites.is_stamped_in_utc
    from {{ source('raw', 'weather') }} as records
    left join daily_sites using (site_id)
),

readings as (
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
        case
            when not is_utc or is_stamped_in_utc then time
            -- A time zone's midnight is within three hours of the sun's.
            else time + to_seconds(round(longitude * 240) + if(is_stamped_in_utc is null, 0, 10800))
        end::date as local_date,
        case
            when time is null then 'no_time'
            when site_id is null then 'no_site_id'
            when latitude is null or longitude is null then 'no_location'
        end as exclusion_reason
    from weather
)

select
    *,
    {{ step_start('local_date') }} as step_start
from readings
