with written_ids as (
    select distinct
        written.circuit_id as written_id,
        circuits.circuit_id
    from {{ source('raw', 'circuits') }} as written
    inner join {{ ref('stg_circuits') }} as circuits using (source_file, source_sheet, source_row)
),

-- The tiles of one layer each give the part of a circuit that they cover.
sampled as (
    select
        written_ids.circuit_id,
        bands.covariate,
        bands.day,
        {{ exact('sum', 'samples.value * samples.covered_share', 'decimal(38, 18)') }} as total,
        {{ exact('sum', 'samples.covered_share') }} as covered_share
    from {{ source('rasters', 'raster_samples') }} as samples
    inner join {{ ref('stg_raster_bands') }} as bands using (source_file, band)
    inner join written_ids on samples.circuit_id = written_ids.written_id
    group by all
),

layers as (
    select distinct
        covariate,
        day
    from {{ ref('stg_raster_bands') }}
)

select
    circuits.circuit_id,
    layers.covariate,
    layers.day,
    sampled.total / nullif(sampled.covered_share, 0) as value,
    least(coalesce(sampled.covered_share, 0), 1) as covered_share,
    case
        when sampled.covered_share is null then 'off_raster'
        when sampled.covered_share = 0 then 'no_data'
    end as exclusion_reason
from {{ ref('circuits') }} as circuits
cross join layers
left join sampled
    on
        circuits.circuit_id = sampled.circuit_id
        and layers.covariate = sampled.covariate
        and layers.day is not distinct from sampled.day
where circuits.is_in_scope
order by circuits.circuit_id, layers.covariate, layers.day
