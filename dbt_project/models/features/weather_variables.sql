{% for variable in weather_variables() %}
    select
        '{{ variable.raw_name }}' as variable,
        count("{{ variable.raw_name }}") as reading_count,
        count(*) filter (where not {{ variable.is_possible }}) as set_aside_count,
        {{ variable.raw_name in known_weather() }} as is_known
    from {{ source('raw', 'weather') }}
    union all
{% endfor %}
-- This gives the table its columns where there is no weather.
select
    null::varchar as variable,
    0::bigint as reading_count,
    0::bigint as set_aside_count,
    false as is_known
where false
order by all
