{# The weather columns depend on the user's files, so that no YAML file can describe them. #}
{% macro comment_on_weather_features(is_daily=false) %}
    {% set daily = {'avg': 'mean', 'max': 'highest', 'min': 'lowest', 'sum': 'total'} %}
    {% for feature in weather_features() if 'reading' in feature or not is_daily %}
        comment on column {{ this }}.{{ feature.quoted }} is
        {% if is_daily -%}
            'The day''s {{ daily[feature.daily] }} value.';
        {%- elif 'condition' in feature -%}
            'The share of the step''s days that were {{ feature.name.split('_')[:-2] | join(' and ') }}.';
        {%- else -%}
            'The mean over the step''s days of each day''s {{ daily[feature.daily] }} value.';
        {%- endif %}
    {% endfor %}
{% endmacro %}


{% macro comment_on_weather_variables() %}
    {% for variable in weather_variables() %}
        comment on column {{ this }}.{{ variable.quoted }} is
        'The reading as given; NULL if outside {{ variable.limits }}.';
    {% endfor %}
{% endmacro %}
