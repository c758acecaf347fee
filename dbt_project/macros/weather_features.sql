{#
    The weather features, by name: every variable, and the fire weather that can be derived.
    A feature has either `reading`, SQL over one row of staging.stg_weather that `daily` combines
    into a day's value unless `day` does, or `condition`, SQL over a day's values.
#}
{% macro weather_features() %}
    {% set variables = weather_variables() %}
    {% set features = {} %}
    {% for variable in variables %}
        {% do features.update({variable.name: dict(variable, reading=variable.quoted)}) %}
    {% endfor %}
    {# Rain that is known for some hours only is scaled to the whole day. #}
    {% if features.pop('precipitation_hours', none) and 'precipitation_mm' in features %}
        {% set rain = exact('sum', 'if(precipitation_hours > 0, precipitation_mm, null)') %}
        {% set hours = exact('sum', 'if(precipitation_mm >= 0, precipitation_hours, null)') %}
        {% set total = exact('sum', 'precipitation_mm') %}
        {% do features['precipitation_mm'].update(
            day='coalesce(24 * ' ~ rain ~ ' / ' ~ hours ~ ', ' ~ total ~ ')'
        ) %}
    {% endif %}
    {% for name, reading in derived_readings(features.keys() | list).items() if reading %}
        {% do features.update({name: {
            'name': name, 'quoted': name, 'reading': reading,
            'daily': known_weather()[name][0], 'type': 'decimal(18, 12)',
        }}) %}
    {% endfor %}

    {% set is_dry = '(relative_humidity_min_pct <= ' ~ setting('dry_humidity_pct') ~ ')::integer' %}
    {% set is_windy = '(wind_speed_max_ms >= ' ~ setting('windy_speed_ms') ~ ')::integer' %}
    {% set has_humidity = 'relative_humidity_min_pct' in features %}
    {% set has_wind = 'wind_speed_max_ms' in features %}
    {% for name, condition, is_known in [
        ('dry_day_share', is_dry, has_humidity),
        ('windy_day_share', is_windy, has_wind),
        ('dry_windy_day_share', is_dry ~ ' * ' ~ is_windy, has_humidity and has_wind),
    ] if is_known %}
        {% do features.update({name: {
            'name': name, 'quoted': name, 'condition': condition, 'type': 'decimal(18, 12)',
        }}) %}
    {% endfor %}
    {{ return(features.values() | sort(attribute='name')) }}
{% endmacro %}


{# For each derived variable, SQL from the columns at hand, or none. A stated value comes first. #}
{% macro derived_readings(columns) %}
    {% set at_mean = saturation_hpa('temperature_c') %}
    {% set at_max = saturation_hpa('temperature_max_c') %}
    {% set vapor = first_available(columns, [
        saturation_hpa('dew_point_c'),
        'relative_humidity_pct / 100 * ' ~ at_mean,
        'specific_humidity_kgkg * pressure_hpa / (0.622 + 0.378 * specific_humidity_kgkg)',
        'relative_humidity_min_pct / 100 * ' ~ at_max,
    ]) %}
    {% set speed = 'sqrt(wind_u_ms * wind_u_ms + wind_v_ms * wind_v_ms)' %}
    {{ return({
        'temperature_max_c': first_available(columns, ['temperature_max_c', 'temperature_c']),
        'relative_humidity_min_pct': first_available(columns, [
            'relative_humidity_min_pct',
            vapor and humidity_pct(vapor, at_max),
            'relative_humidity_pct',
            vapor and humidity_pct(vapor, at_mean),
        ]),
        'vapor_pressure_deficit_max_hpa': first_available(columns, [
            'vapor_pressure_deficit_max_hpa',
            vapor and positive_part(at_max ~ ' - ' ~ vapor),
            vapor and positive_part(at_mean ~ ' - ' ~ vapor),
        ]),
        'wind_speed_ms': first_available(columns, ['wind_speed_ms', speed]),
        'wind_speed_max_ms': first_available(columns, ['wind_speed_max_ms', 'wind_speed_ms', speed]),
    }) }}
{% endmacro %}


{# SQL for the first formula that is not NULL, among those that use only the columns at hand. #}
{% macro first_available(columns, formulas) %}
    {% set absent = known_weather().keys() | reject('in', columns) | list %}
    {% set usable = [] %}
    {% for formula in formulas if formula and not absent | select('in', formula) | list %}
        {% do usable.append(formula) %}
    {% endfor %}
    {{ return('coalesce(' ~ usable | join(', ') ~ ')' if usable else none) }}
{% endmacro %}


{# Saturation vapor pressure over water: Magnus's formula, after Alduchov and Eskridge (1996). #}
{% macro saturation_hpa(celsius) -%}
    (6.1094 * exp(17.625 * {{ celsius }} / ({{ celsius }} + 243.04)))
{%- endmacro %}


{% macro humidity_pct(vapor_hpa, saturated_hpa) -%}
    (100 - {{ positive_part('100 - 100 * ' ~ vapor_hpa ~ ' / ' ~ saturated_hpa) }})
{%- endmacro %}


{# Unlike greatest(value, 0), this keeps a NULL. #}
{% macro positive_part(value) -%}
    (({{ value }} + abs({{ value }})) / 2)
{%- endmacro %}
