-- noqa: disable=AM04
create table circuits as
with own as (
    pivot circuit_figures
    on figure in (
        'customers', 'medical_customers', 'critical_customers', 'overhead_miles',
        'today_interruptions', 'today_minutes', 'psps_effectiveness', 'psps_shutoffs',
        'psps_duration_minutes', 'fast_trip_interruptions_per_day'
    )
    using any_value(value)
    group by position, circuit_id
),

weighed as (
    select
        * replace (
            coalesce(customers, 0) as customers,
            if(medical_customers <= customers, medical_customers, null) as medical_customers,
            if(critical_customers <= customers, critical_customers, null) as critical_customers
        ),
        -- What the circuit's mean customer counts in the limits on outages.
        1 + coalesce((
            (setting('rules.medical_weight')::double - 1) * coalesce(medical_customers, 0)
            + (setting('rules.critical_weight')::double - 1) * coalesce(critical_customers, 0)
        ) / nullif(customers, 0), 0) as outage_weight
    from own
),

utility as (
    select nullif(fsum(customers order by position), 0) as customers from weighed
),

-- The outage files do not say when fast-trip was armed, so the fire season stands in. It cannot in
-- a period that has other days and only a part of the season.
recorded as (
    select
        circuit_id,
        try_cast(cells.text as double) / nullif(inputs.season_trip_days, 0) as trips_per_day
    from cells
    inner join inputs using (circuit_id)
    where
        cells.name = 'fast_trip_interruptions'
        and json_array_length(setting('inputs.outages')) > 0
        and (
            setting('plan.period') = 'year'
            or getvariable('is_in_season')
            or setting('plan.period') = 'season' and list_has_all(
                setting('plan.season_months')::int[],
                setting('operations.fire_season_months')::int[]
            )
        )
)

select
    weighed.* exclude (fast_trip_interruptions_per_day), -- noqa: RF02
    regions.text as region,
    coalesce(weighed.outage_weight * weighed.customers / utility.customers, 0) as psps_impact,
    coalesce(
        weighed.fast_trip_interruptions_per_day,
        if(recorded.trips_per_day > 1, 1, recorded.trips_per_day),
        -- From PG&E's reports for 2022. Where all days have a danger of 1, each stands for a mean
        -- day of the fire season, which has more trips.
        0.0046 * pow(abs(coalesce(weighed.overhead_miles, 50)) / 50, 0.48)
        * if(getvariable('has_daily_rate'), 1, 1.64)
    ) as fast_trip_interruptions_per_day
from weighed
cross join utility
left join recorded on weighed.circuit_id = recorded.circuit_id
left join cells as regions on weighed.circuit_id = regions.circuit_id and regions.name = 'region'
order by weighed.position;

create table circuit_measures as
with own as (
    pivot circuit_figures
    on figure in (
        'cost_usd', 'cost_usd_per_mile', 'effectiveness', 'effectiveness_with_fast_trip',
        'outage_reduction', 'interruptions', 'duration_minutes', 'lifetime_years'
    )
    using any_value(value)
    group by measure, circuit_id
),

-- A device implies those that it needs.
installed as (
    select distinct
        circuit_devices.circuit_id,
        unnest(list_append(measures.needs, measures.measure)) as measure
    from circuit_devices
    inner join measures using (measure)
    where circuit_devices.is_stated or circuit_devices.is_locked or circuit_devices.is_dated
)

select
    own.measure,
    own.circuit_id,
    installed.measure is not null as is_installed,
    coalesce(own.cost_usd, own.cost_usd_per_mile) as cost_usd,
    coalesce(own.effectiveness, 0) as effectiveness,
    if(
        measures.unit = 'mile',
        coalesce(
            own.effectiveness_with_fast_trip,
            1 - (1 - own.effectiveness) * (1 - fast_trip.effectiveness)
        ),
        null
    ) as effectiveness_with_fast_trip,
    own.outage_reduction,
    coalesce(own.interruptions, 0) * circuits.psps_impact as impact,
    if(own.interruptions is null, null, coalesce(own.duration_minutes, 0)) as duration_minutes,
    coalesce(own.lifetime_years, setting('value.lifetime_years')::double) as lifetime_years
from own
inner join measures on own.measure = measures.measure
inner join circuits on own.circuit_id = circuits.circuit_id
inner join own as fast_trip
    on own.circuit_id = fast_trip.circuit_id and fast_trip.measure = 'fast_trip'
left join installed on own.circuit_id = installed.circuit_id and own.measure = installed.measure
order by measures.measure_number, circuits.position;

create table parts as
select
    bare_parts.*,
    bare_parts.miles / greatest(
        circuits.overhead_miles,
        sum(bare_parts.miles order by bare_parts.part) over (partition by bare_parts.circuit_id)
    ) as line_share
from bare_parts
inner join circuits using (circuit_id)
qualify
    getvariable('tiers') = []
    or coalesce(list_contains(getvariable('tiers'), bare_parts.hftd_tier), true);
