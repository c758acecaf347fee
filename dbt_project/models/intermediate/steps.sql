{% set length = "('1 ' || " ~ setting('step') ~ ')::interval' %}

with history as (
    select
        unnest(generate_series(
            {{ step_start('first_day') }}, last_day, {{ length }}
        ))::date as step_start
    from {{ ref('history_window') }}
),

-- A few hours that spill over from the next step do not describe this one.
candidates as (
    select step_start from history
    union distinct
    select step_start from {{ ref('weather_steps') }}
    where 2 * weather_days >= (step_start + {{ length }})::date - step_start
),

breaks as (
    select
        step_start,
        lag(step_start) over (order by step_start) + {{ length }} < step_start as is_after_gap
    from candidates
),

runs as (
    select
        step_start,
        count(*) filter (where is_after_gap) over (order by step_start) as run
    from breaks
),

recorded as (
    select
        step_start,
        count(*) as recorded_days
    from {{ ref('recorded_days') }}
    group by step_start
),

circuits as (
    select {{ fingerprint_of_rows(['circuit_id', 'latitude', 'longitude']) }} as fingerprint
    from {{ ref('circuits') }}
    where is_in_scope
)

select
    runs.step_start,
    coalesce(recorded.recorded_days, 0) as recorded_days,
    {{ fingerprint([
        'weather_steps.fingerprint',
        'circuits.fingerprint',
        setting('weather_distance_m'),
        setting('weather_sites'),
    ]) }} as fingerprint
from runs
cross join circuits
left join recorded using (step_start)
left join {{ ref('weather_steps') }} as weather_steps using (step_start)
where runs.run in (select own.run from runs as own semi join history using (step_start))
