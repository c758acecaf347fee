select
    step,
    history_start,
    history_end,
    history_exclude,
    hftd_tiers,
    weather_sites,
    dry_humidity_pct,
    windy_speed_ms,
    ignition_distance_km * 1000 as ignition_distance_m,
    weather_distance_km * 1000 as weather_distance_m,
    population_distance_km * 1000 as population_distance_m,
    population_decay_km * 1000 as population_decay_m
from {{ source('raw', 'settings') }}
