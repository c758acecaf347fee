{{ config(materialized='incremental', pre_hook="{{ delete_stale(ref('map_fingerprint')) }}") }}

{% set tract = ['source_file', 'source_sheet', 'source_row'] %}

with pending as (
    {{ not_yet_built(ref('map_fingerprint')) }}
),

tracts as (
    select
        tracts.*,
        pending.fingerprint
    from {{ ref('tracts') }} as tracts
    cross join pending
    where tracts.exclusion_reason is null
),

pairs as (
    {{ circuits_near(
        'tracts', tract + ['population', 'fingerprint'], setting('population_distance_m')
    ) }}
),

-- Joins to these two aggregates take half the time of window functions.
nearest as (
    select
        {{ tract | join(', ') }},
        min(distance_m) as least_distance_m
    from pairs
    group by all
),

-- Measuring from the nearest circuit leaves the shares as they are, and no weight underflows.
weighted as (
    select
        pairs.*,
        exp(
            (nearest.least_distance_m - pairs.distance_m) / {{ setting('population_decay_m') }}
        )::decimal(18, 15) as weight
    from pairs
    inner join nearest using ({{ tract | join(', ') }})
),

totals as (
    select
        {{ tract | join(', ') }},
        sum(weight) as weight
    from weighted
    group by all
)

select
    weighted.source_file,
    weighted.source_sheet,
    weighted.source_row,
    weighted.circuit_id,
    weighted.distance_m,
    weighted.fingerprint,
    weighted.population * (weighted.weight / totals.weight) as population
from weighted
inner join totals using ({{ tract | join(', ') }})
