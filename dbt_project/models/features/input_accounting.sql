{% set variables = weather_variables() | map(attribute='quoted') | list %}

with tracts as (
    select
        tracts.population,
        coalesce(
            tracts.exclusion_reason, if(shares.source_row is null, 'unassigned', 'assigned')
        ) as outcome
    from {{ ref('tracts') }} as tracts
    left join (select distinct source_file, source_sheet, source_row from {{ ref('tract_shares') }})
        as shares using (source_file, source_sheet, source_row)
),

site_steps as (
    select
        weather.row_count,
        weather.time_count,
        case
            when weather.site_key not in (select site_key from {{ ref('circuit_sites') }})
                then 'far_from_circuits'
            when weather.step_start not in (select step_start from {{ ref('steps') }})
                then 'apart_from_history'
            else 'used'
        end as outcome
    from {{ ref('site_weather') }} as weather
),

entries (kind, unit, outcome, amount) as (
    select 'circuits', 'circuits', coalesce(exclusion_reason, 'in_scope'), 1
    from {{ ref('circuits') }}
    union all
    select 'circuits', 'rows', if(circuit_id is null, 'no_circuit_id', 'used'), 1
    from {{ ref('stg_circuits') }}
    union all
    select 'ignitions', 'ignitions', coalesce(exclusion_reason, 'matched_by_' || match_method), 1
    from {{ ref('ignitions') }}
    union all
    select 'weather', 'rows', exclusion_reason, 1
    from {{ ref('stg_weather') }}
    where exclusion_reason is not null
    union all
    select 'weather', 'rows', outcome, time_count from site_steps
    union all
    select 'weather', 'rows', 'repeated', row_count - time_count from site_steps
    union all
    select 'weather', 'readings', 'possible', sum({{ count_present(variables) }})
    from {{ ref('stg_weather') }}
    union all
    select 'weather', 'readings', 'impossible', 1 from {{ ref('weather_set_aside') }}
    union all
    select 'census', 'tracts', outcome, 1 from tracts
    union all
    select 'census', 'people', outcome, population from tracts
    union all
    select 'hftd', 'features', if(hftd_tier is null or problem is not null, 'unusable', 'used'), 1
    from {{ source('raw', 'hftd') }}
)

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
order by kind, unit, is_used desc, outcome
