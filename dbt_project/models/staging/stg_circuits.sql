with records as (
    select
        *,
        {{ id_key('circuit_id') }} as id_key,
        upper(regexp_replace(region, '\s', '', 'g')) as region_key
    from {{ source('raw', 'circuits') }}
),

-- 12 is 012 without its zero, unless one table lists both, or 0012 is a circuit too.
whole_ids as (
    select
        id_key,
        arg_max(circuit_id, length(circuit_id)) as circuit_id
    from records
    group by id_key
    having
        count(distinct [source_file, source_sheet, circuit_id])
        = count(distinct [source_file, source_sheet])
        and count(distinct circuit_id) filter (where starts_with(circuit_id, '0')) = 1
),

regions as (
    select
        region_key,
        region
    from records
    group by region_key, region
    qualify row_number() over (partition by region_key order by count(*) desc, region asc) = 1
)

select
    records.source_file,
    records.source_sheet,
    records.source_row,
    coalesce(whole_ids.circuit_id, records.circuit_id) as circuit_id,
    records.circuit_name,
    {{ name_key('records.circuit_name') }} as name_key,
    regions.region,
    records.hftd_tier,
    records.customers,
    records.overhead_miles,
    records.problem
from records
left join whole_ids using (id_key)
left join regions using (region_key)
