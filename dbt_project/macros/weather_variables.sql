{# The known weather columns: how a day's readings combine, and the lowest and highest possible. #}
{% macro known_weather() %}
    {{ return({
        'temperature_c': ('avg', -70, 57),
        'temperature_max_c': ('max', -70, 57),
        'temperature_min_c': ('min', -70, 57),
        'dew_point_c': ('avg', -80, 36),
        'relative_humidity_pct': ('avg', 0, 105),
        'relative_humidity_min_pct': ('min', 0, 105),
        'vapor_pressure_deficit_max_hpa': ('max', -1, 175),
        'specific_humidity_kgkg': ('avg', 0, 0.05),
        'wind_u_ms': ('avg', -60, 60),
        'wind_v_ms': ('avg', -60, 60),
        'wind_speed_ms': ('avg', 0, 60),
        'wind_speed_max_ms': ('max', 0, 60),
        'wind_gust_ms': ('max', 0, 95),
        'pressure_hpa': ('avg', 300, 1100),
        'precipitation_mm': ('sum', 0, 1900),
        'precipitation_hours': ('sum', 0.01, 8784),
        'soil_moisture_pct': ('avg', 0, 105),
        'canopy_water_mm': ('avg', 0, 100),
        'snow_cover_pct': ('avg', 0, 105),
        'solar_radiation_wm2': ('avg', -10, 1600),
        'boundary_layer_height_m': ('avg', 0, 10000),
        'cloud_cover_pct': ('avg', 0, 105),
        'vegetation_pct': ('avg', 0, 105),
    }) }}
{% endmacro %}


{# The covariates of raw.weather, by name. One named as a column of the models gets a prefix. #}
{% macro weather_variables() %}
    {% set weather = source('raw', 'weather') %}
    {% set record_columns = [
        'source_file', 'source_sheet', 'source_row', 'site_id', 'latitude', 'longitude', 'time',
        'is_utc', 'problem',
    ] %}
    {% set taken = [
        'circuit_id', 'step_start', 'recorded_days', 'ignitions', 'fingerprint', 'site_key',
        'local_date', 'exclusion_reason', 'row_count', 'time_count',
        'dry_day_share', 'windy_day_share', 'dry_windy_day_share',
    ] %}
    {% set columns = ['temperature_c', 'dew_point_c', 'wind_speed_ms'] %}
    {% if execute %}
        {% set columns = get_columns_in_relation(weather) | map(attribute='name') | list %}
    {% endif %}
    {% set variables = [] %}
    {% for column in columns | sort if column not in record_columns %}
        {% set daily, lowest, highest = known_weather().get(column, ('avg', -1e15, 1e15)) %}
        {% set name = 'weather_' ~ column if column in taken else column %}
        {% do variables.append({
            'name': name,
            'quoted': '"' ~ name ~ '"',
            'raw_name': column,
            'daily': daily,
            'is_possible': '"' ~ column ~ '" between ' ~ lowest ~ ' and ' ~ highest,
            'limits': lowest ~ ' to ' ~ highest,
            'type': 'decimal(18, 12)' if column in known_weather() else 'decimal(38, 18)',
        }) %}
    {% endfor %}
    {{ return(variables) }}
{% endmacro %}
