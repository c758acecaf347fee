{% for variable in weather_variables() %}
    select
        source_file,
        source_row,
        site_id,
        time,
        '{{ variable.raw_name }}' as variable,
        "{{ variable.raw_name }}" as value,
        'outside {{ variable.limits }}' as reason
    from {{ source('raw', 'weather') }}
    where not {{ variable.is_possible }}
    union all
{% endfor %}
-- This gives the table its columns where there is no weather.
select
    source_file,
    source_row,
    site_id,
    time,
    null::varchar as variable,
    null::double as value,
    null::varchar as reason
from {{ source('raw', 'weather') }}
where false
order by all
