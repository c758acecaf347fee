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

-- Measuring from the nearest circuit leaves the shares as they are, and no weight underflows.
weighted as (
    select
        *,
        exp(
            (min(distance_m) over (partition by {{ tract | join(', ') }}) - distance_m)
            / {{ setting('population_decay_m') }}
        )::decimal(18, 15) as weight
    from pairs
)

select
    source_file,
    source_sheet,
    source_row,
    circuit_id,
    distance_m,
    fingerprint,
    population * (weight / sum(weight) over (partition by {{ tract | join(', ') }})) as population
from weighted
