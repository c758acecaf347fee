{% set wide = 'decimal(38, 9)' %}
{# The power of a circuit's length with which its trips grow, from PG&E's reports for 2022. #}
{% set usual_exponent, exponent_sd = 0.48, 0.15 %}

with observed as (
    select * from {{ ref('outage_observations') }}
),

lengths as (
    select
        circuit_id,
        if(overhead_miles is null, null, least(greatest(overhead_miles, 1), 1e4) / 50) as length
    from {{ ref('circuits') }}
    where is_in_scope
),

-- Where only the circuits that tripped are seen, short ones would seem to trip nearly as often.
totals as (
    select
        lengths.length,
        {{ exact('sum', 'observed.weight') }} as years,
        {{ exact('sum', 'observed.weight * observed.value') }} as interruptions
    from observed
    inner join lengths using (circuit_id)
    where lengths.length is not null and not observed.is_seen_by_tripping
    group by observed.circuit_id, lengths.length
),

-- A quasi-Poisson regression on length, whose level is fitted anew for each exponent of a grid.
grid as (
    select
        steps.step / 100 as exponent,
        {{ exact('sum', 'totals.interruptions', wide) }}
        / {{ exact('sum', 'totals.years * totals.length ** (steps.step / 100)', wide) }} as level
    from generate_series(0, 100) as steps (step)
    left join totals on true
    group by steps.step
),

fits as (
    select
        grid.exponent,
        totals.interruptions,
        nullif(grid.level, 0) * totals.length ** grid.exponent as rate,
        rate * totals.years as expected
    from grid
    left join totals on true
),

-- However well a few circuits happen to fit, their trips are no less noisy than a count.
dispersion as (
    select
        greatest(
            {{ exact('sum', '(interruptions - expected) ** 2 / nullif(expected, 0)', wide) }}
            / nullif(count(*) - 1, 0),
            1
        ) as variance_ratio
    from fits
    where exponent = {{ usual_exponent }}
),

best as (
    select fits.exponent
    from fits
    cross join dispersion
    group by fits.exponent, dispersion.variance_ratio
    order by
        coalesce({{ exact('sum', 'fits.interruptions * ln(fits.rate)', wide) }}, 0)
        / dispersion.variance_ratio
        - ((fits.exponent - {{ usual_exponent }}) / {{ exponent_sd }}) ** 2 / 2 desc,
        fits.exponent asc
    limit 1
),

-- A circuit of unknown length counts as a mean one.
sizes as (
    select
        lengths.circuit_id,
        'fast_trip_interruptions' as measure,
        best.exponent as length_exponent,
        coalesce(
            lengths.length ** best.exponent,
            avg((lengths.length ** best.exponent)::decimal(18, 9)) over (),
            1
        ) as size
    from lengths
    cross join best
),

monthly as (
    select
        observed.measure,
        observed.month_of_year,
        {{ exact('sum', 'observed.weight') }} / count(*) as month_weight,
        {{ exact('sum', 'observed.weight * observed.value', wide) }}
        / {{ exact('sum', 'observed.weight * sizes.size', wide) }} as rate
    from observed
    inner join sizes using (measure, circuit_id)
    group by observed.measure, observed.month_of_year
),

yearly as (
    select
        {{ exact('sum', 'month_weight * rate', wide) }} / {{ exact('sum', 'month_weight') }} as rate
    from monthly
),

-- Trips are seasonal, so a record with an extra summer has seen more than its length says.
exposures as (
    select
        observed.measure,
        observed.circuit_id,
        {{ exact('sum', 'observed.weight * monthly.rate', wide) }}
        / nullif({{ exact('sum', 'observed.weight * yearly.rate', wide) }}, 0) as intensity
    from observed
    inner join monthly using (measure, month_of_year)
    cross join yearly
    group by observed.measure, observed.circuit_id
),

observations as (
    select
        observed.measure,
        observed.circuit_id,
        observed.outage_count,
        coalesce(exposures.intensity, 1) * coalesce(sizes.size, 1) as exposure,
        observed.weight * exposure as weight,
        observed.value / exposure as value
    from observed
    left join exposures using (measure, circuit_id)
    left join sizes using (measure, circuit_id)
    where exposure > 0
),

own as (
    select
        measure,
        circuit_id,
        count(*) as observation_count,
        sum(outage_count)::bigint as outage_count,
        {{ exact('sum', 'weight') }} as total_weight,
        {{ exact('sum', 'weight * value', wide) }} / total_weight as own_mean,
        {{ exact('sum', 'weight * value * value', wide) }} - total_weight * own_mean * own_mean
            as own_squares
    from observations
    group by measure, circuit_id
),

-- Bühlmann and Straub's unbiased estimates of the variance within and between circuits.
system as (
    select
        measure,
        {{ exact('sum', 'total_weight') }} as all_weight,
        {{ exact('sum', 'total_weight * own_mean', wide) }} / all_weight as system_mean,
        {{ exact('sum', 'greatest(own_squares, 0)', wide) }} / nullif(sum(observation_count - 1), 0)
            as within_variance,
        {{ exact('sum', 'total_weight * own_mean * own_mean', wide) }}
        - all_weight * system_mean * system_mean as between_squares,
        all_weight - {{ exact('sum', 'total_weight * total_weight', wide) }} / all_weight as spread,
        if(count(*) > 1, (between_squares - (count(*) - 1) * within_variance) / spread, 0)
            as between_variance
    from own
    group by measure
)

select
    lengths.circuit_id,
    system.measure,
    coalesce(own.outage_count, 0) as outage_count,
    own.own_mean * coalesce(sizes.size, 1) as own_mean,
    system.system_mean * coalesce(sizes.size, 1) as system_mean,
    sizes.length_exponent,
    case
        when system.between_variance > 0 and own.total_weight > 0
            then
                own.total_weight
                / (own.total_weight + system.within_variance / system.between_variance)
        else 0
    end as credibility
from lengths
cross join system
left join own on lengths.circuit_id = own.circuit_id and system.measure = own.measure
left join sizes on lengths.circuit_id = sizes.circuit_id and system.measure = sizes.measure
