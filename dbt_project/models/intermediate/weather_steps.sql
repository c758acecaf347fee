{% set variables = weather_variables() | map(attribute='quoted') | list %}

select
    step_start,
    count(distinct local_date) as weather_days,
    {{ fingerprint([
        fingerprint_of_rows(['source_file', 'site_key', 'time', 'is_utc', 'local_date'] + variables),
        'step_start',
        "'" ~ variables | join(' ') ~ "'",
        setting('step'),
        setting('dry_humidity_pct'),
        setting('windy_speed_ms'),
    ]) }} as fingerprint
from {{ ref('stg_weather') }}
where exclusion_reason is null
group by step_start
