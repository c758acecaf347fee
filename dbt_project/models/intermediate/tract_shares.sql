{{ config(materialized='incremental', pre_hook="{{ delete_stale(ref('map_fingerprint')) }}") }}

with pending as (
    {{ not_yet_built(ref('map_fingerprint')) }}
),

-- The pairs are many, and are grouped and joined faster by a number than by a file's name.
tracts as (
    select
        tracts.*,
        pending.fingerprint,
        row_number() over (
            order by tracts.source_file, tracts.source_sheet, tracts.source_row
        ) as tract_number
    from {{ ref('tracts') }} as tracts
    cross join pending
    where tracts.exclusion_reason is null
),

pairs as (
    {{ circuits_near('tracts', ['tract_number'], setting('population_distance_m')) }}
),

-- Joins to these two aggregates take half the time of window functions.
nearest as (
    select
        tract_number,
        min(distance_m) as least_distance_m
    from pairs
    group by tract_number
),

-- Measuring from the nearest circuit leaves the shares as they are, and no weight underflows.
weighted as (
    select
        pairs.*,
        exp(
            (nearest.least_distance_m - pairs.distance_m) / {{ setting('population_decay_m') }}
        )::decimal(18, 15) as weight
    from pairs
    inner join nearest using (tract_number)
),

totals as (
    select
        tract_number,
        sum(weight)::double as weight
    from weighted
    group by tract_number
)

select
    tracts.source_file,
    tracts.source_sheet,
    tracts.source_row,
    weighted.circuit_id,
    weighted.distance_m,
    tracts.fingerprint,
    tracts.population * (weighted.weight::double / totals.weight) as population
from weighted
inner join totals using (tract_number)
inner join tracts using (tract_number)
