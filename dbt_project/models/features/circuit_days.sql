{{ config(materialized='view_in_place') }}

{# planner/hazard/danger/fire_weather.py does the same for a fit, a replay and a coming day. #}
{% set known = weather_features() | map(attribute='name') | list %}
{% set readings = [
    'vapor_pressure_deficit_max_hpa', 'relative_humidity_min_pct', 'temperature_max_c',
    'precipitation_mm',
] %}
{% set departures = {'wind_departure_sd': 'wind_speed_max_ms', 'gust_departure_sd':
        'wind_gust_ms'} %}
{% set memories = {
    'past_precipitation_mm': ('precipitation_mm', 14),
    'past_wet_day_share': ('(precipitation_mm > 1)::integer', 14),
    'recent_vapor_pressure_deficit_hpa': ('vapor_pressure_deficit_max_hpa', 3),
    'past_vapor_pressure_deficit_hpa': ('vapor_pressure_deficit_max_hpa', 30),
} %}

with pairs as not materialized (
    select *
    from {{ ref('circuit_sites') }}
    qualify rank() over (partition by circuit_id order by nearness_order) <= 50
),

reported as (
    select
        site_key,
        local_date, -- noqa: RF02
    {% for name in readings + departures.values() | list %}
        {{ name if name in known else 'null::double' }} as {{ name }}{{ ',' if not loop.last }}
    {% endfor %}
    from {{ ref('site_days') }}
    semi join pairs using (site_key)
),

calendar as (
    select
        unnest(generate_series(min(local_date), max(local_date), interval 1 day))::date
            as local_date,
        unnest(generate_series(0, max(local_date) - min(local_date))) as day_number
    from reported
),

sites as (
    select distinct site_key from pairs
),

site_days as (
    select
        sites.site_key,
        calendar.local_date,
        {% for name in readings %}
            reported.{{ name }},
        {% endfor %}
        {% for name, speed in departures.items() %}
            {{ departure_from_usual(speed, 'earlier') }} as {{ name }},
        {% endfor %}
    {% for name, (value, days) in memories.items() %}
        {{ decayed_mean(value, days) }} as {{ name }}{{ ',' if not loop.last }}
    {% endfor %}
    from sites
    cross join calendar
    left join reported using (site_key, local_date)
    window earlier as (
        partition by sites.site_key
        order by calendar.day_number rows between unbounded preceding and 1 preceding
    )
)

select
    pairs.circuit_id,
    site_days.local_date,
    {% for name in readings + departures | list + memories | list %}
        {{ mean_of_nearest(name, setting('weather_sites'), 1000) }} as {{ name }},
    {% endfor %}
    {{ mean_of_nearest('wind_departure_sd', 10, 50000) }} as regional_wind_departure_sd
from pairs
inner join site_days using (site_key)
group by pairs.circuit_id, site_days.local_date
