with assigned as (
    select distinct
        source_file,
        source_sheet,
        source_row
    from {{ ref('tract_shares') }}
),

tracts as (
    select
        tracts.population,
        coalesce(
            tracts.exclusion_reason, if(assigned.source_row is null, 'unassigned', 'assigned')
        ) as outcome
    from {{ ref('tracts') }} as tracts
    left join assigned using (source_file, source_sheet, source_row)
),

near_sites as (
    select distinct site_key from {{ ref('circuit_sites') }}
),

site_steps as (
    select
        weather.row_count,
        weather.time_count,
        case
            when near_sites.site_key is null then 'far_from_circuits'
            when steps.step_start is null and raw_settings.has_record then 'apart_from_history'
            else 'used'
        end as outcome
    from {{ ref('site_weather') }} as weather
    cross join {{ source('raw', 'settings') }} as raw_settings
    left join near_sites using (site_key)
    left join {{ ref('steps') }} as steps using (step_start)
),

areas as (
    select areas.hftd_tier is not null and count(edges.polygon) > 0 as is_usable
    from {{ source('raw', 'hftd') }} as areas
    left join {{ source('raw', 'hftd_edges') }} as edges
        using (source_file, source_sheet, source_row)
    group by areas.source_file, areas.source_sheet, areas.source_row, areas.hftd_tier
),

built as (
    select if(bool_or(is_used), 'used', min(exclusion_reason)) as outcome
    from {{ ref('built_work') }}
    group by source_file, source_sheet, source_row
),

-- noqa: disable=LT09
entries (kind, unit, outcome, amount) as (
    select 'circuits', 'circuits', coalesce(exclusion_reason, 'in_scope'), 1
    from {{ ref('circuits') }}
    union all
    -- Only where some are out of scope, for the figures that are over the whole system.
    select 'circuits', 'customers', coalesce(exclusion_reason, 'in_scope'), customers
    from {{ ref('circuits') }}
    where
        customers < 1e9 -- More would overflow the sum before validation could refuse it.
        and exists (
            select 1 from {{ ref('circuits') }} as others
            where not others.is_in_scope and others.customers > 0
        )
    union all
    select 'circuits', 'rows', if(circuit_id is null, 'no_circuit_id', 'used'), 1
    from {{ ref('stg_circuits') }}
    union all
    select 'ignitions', 'ignitions', coalesce(exclusion_reason, 'matched_by_' || match_method), 1
    from {{ ref('ignitions') }}
    union all
    select 'outages', 'outages', coalesce(exclusion_reason, 'used'), 1
    from {{ ref('outages') }}
    union all
    select 'segments', 'segments', coalesce(exclusion_reason, 'used'), 1
    from {{ ref('segments') }}
    union all
    select 'built', 'rows', outcome, 1 from built
    union all
    select 'weather', 'rows', exclusion_reason, 1
    from {{ ref('stg_weather') }}
    where exclusion_reason is not null
    union all
    select 'weather', 'rows', outcome, time_count from site_steps
    union all
    select 'weather', 'rows', 'repeated', row_count - time_count from site_steps
    union all
    select 'weather', 'readings', 'possible', reading_count - set_aside_count
    from {{ ref('weather_variables') }}
    union all
    select 'weather', 'readings', 'impossible', 1 from {{ ref('weather_set_aside') }}
    union all
    select 'census', 'tracts', outcome, 1 from tracts
    union all
    select 'census', 'people', outcome, population from tracts
    union all
    select 'rasters', 'samples', coalesce(exclusion_reason, 'used'), 1
    from {{ ref('circuit_rasters') }}
    union all
    select 'hftd', 'features', if(is_usable, 'used', 'unusable'), 1 from areas
)
-- noqa: enable=LT09

select
    kind,
    outcome,
    outcome in ('in_scope', 'used', 'possible', 'assigned') or outcome like 'matched_by_%'
        as is_used,
    sum(amount::decimal(18, 3))::bigint as count,
    unit
from entries
group by kind, unit, outcome
having sum(amount) > 0
order by kind asc, unit asc, is_used desc, outcome asc
