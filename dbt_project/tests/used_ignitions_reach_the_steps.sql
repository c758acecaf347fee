-- Every ignition that is marked as used is counted once.
with counted as (
    select coalesce(sum(ignitions), 0) as ignitions from {{ ref('circuit_steps') }}
),

used as (
    select count(*) as ignitions from {{ ref('ignitions') }}
    where is_used
)

select counted.ignitions
from counted
inner join used on counted.ignitions != used.ignitions
