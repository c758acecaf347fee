-- Every raw row has exactly one outcome.
with expected (kind, unit, raw_rows) as (
    {% for kind, unit in [
        ('circuits', 'rows'),
        ('ignitions', 'ignitions'),
        ('outages', 'outages'),
        ('segments', 'segments'),
        ('built', 'rows'),
        ('weather', 'rows'),
        ('census', 'tracts'),
        ('hftd', 'features'),
    ] %}
        select '{{ kind }}', '{{ unit }}', count(*) from {{ source('raw', kind) }}
        {% if not loop.last %}union all{% endif %}
    {% endfor %}
)

select expected.kind
from expected
left join {{ ref('input_accounting') }} as accounting using (kind, unit)
group by expected.kind, expected.raw_rows
having coalesce(sum(accounting.count), 0) != expected.raw_rows
