-- Each budget, cap and limit. A select added here is planned for, stored, exported and reported.
--   unit       what is counted: circuits, usd, miles or devices; or saifi or saidi_minutes
--   region     where it is counted, or null for everywhere
--   kind       most or least
--   is_yearly  whether each year has its own amount, or all the years share one
--   confidence the share of years in which a limit on outages holds, or null for the mean year
create table limits as
with years as (
    select
        year_numbers.year_number,
        getvariable('first_year') + year_numbers.year_number as year
    from unnest(range(setting('plan.years')::int)) as year_numbers (year_number)
),

circuit_count as (
    select count(*) as n from circuits
),

budgets as (
    select
        budget,
        budget_unit,
        min(measure_number) as first_measure,
        list(measure order by measure_number) as measures
    from measures
    group by all
),

-- "today" is the last full year of the outage files. Unknown minutes must not count as none.
outages as (
    select
        'saidi_minutes' as unit,
        'plan.saidi_limit_minutes' as setting_name,
        count(today_minutes) = count(*) as is_known,
        fsum(psps_impact * today_minutes order by position) as today
    from circuits
    union all
    select
        'saifi' as unit,
        'plan.saifi_limit' as setting_name,
        count(today_interruptions) = count(*) as is_known,
        fsum(psps_impact * today_interruptions order by position) as today
    from circuits
),

region_tables as (
    select
        table_number,
        stated ->> 'measure' as measure,
        stated ->> 'reason' as reason,
        (stated -> 'names')::varchar[] as regions,
        stated
    from
        unnest(setting('rules.regions')::json::json[])
        with ordinality as listed (stated, table_number)
),

regional as (
    select
        region_tables.* exclude (regions),
        list(measures.measure order by measures.measure_number) as measures,
        any_value(measures.budget_unit) as unit,
        -- A region's limit runs for as long as the budget that it is a part of.
        bool_or(measures.budget = 'capital') as is_yearly,
        any_value(region_tables.regions) as regions
    from region_tables
    inner join measures
        on
            region_tables.measure in (measures.measure, measures.budget)
            or region_tables.measure = 'both' and measures.unit = 'circuit'
    group by all
),

listed as (
    select
        years.year,
        [1, (budgets.budget = 'capital')::int, budgets.first_measure] as place,
        budgets.budget as limit_name,
        budgets.budget_unit as unit,
        budgets.measures,
        budgets.budget = 'capital' as is_yearly,
        coalesce(
            setting_in('plan.' || budgets.budget || '_budget_usd', years.year_number)::double,
            floor(setting('plan.' || budgets.budget || '_share')::double * circuit_count.n + 1e-9),
            0
        ) as allowed
    from years
    cross join budgets
    cross join circuit_count

    union all by name
    select
        years.year,
        [2, measures.measure_number] as place,
        measures.measure || if(measures.unit = 'mile', '_miles', '_devices') as limit_name,
        if(measures.unit = 'mile', 'miles', 'devices') as unit,
        [measures.measure] as measures,
        coalesce(
            setting_in(
                'measures.' || measures.measure || '.most_miles_per_year', years.year_number
            ),
            setting('devices.' || measures.measure || '.most_per_year')
        )::double as allowed
    from years
    cross join measures
    where allowed is not null

    union all by name
    select
        years.year,
        [3, regional.table_number, named.name_number, (kinds.kind = 'most')::int] as place,
        kinds.kind || ' ' || regional.measure || ' in ' || named.region as limit_name,
        regional.unit,
        regional.measures,
        regional.is_yearly,
        named.region,
        kinds.kind,
        regional.reason,
        (regional.stated ->> (kinds.kind || '_' || regional.unit))::double as allowed
    from years
    cross join regional
    cross join unnest(regional.regions) with ordinality as named (region, name_number)
    cross join (values ('least'), ('most')) as kinds (kind)
    where allowed is not null

    union all by name
    select
        years.year,
        [4, (outages.unit = 'saifi')::int] as place,
        outages.unit as limit_name,
        outages.unit,
        if(
            setting(outages.setting_name) = 'today',
            if(outages.is_known, outages.today, null),
            try_cast(setting_in(outages.setting_name, years.year_number) as double)
        ) as allowed,
        if(
            setting(outages.setting_name) != 'today'
            and setting('operations.operator') = 'day_ahead',
            try_cast(setting('plan.limit_confidence') as double),
            null
        ) as confidence
    from years
    cross join outages
    where setting(outages.setting_name) is not null
)

select
    year::int as year,
    row_number() over (partition by year order by place, limit_name) as limit_number,
    limit_name,
    unit,
    measures,
    region,
    coalesce(kind, 'most') as kind,
    allowed,
    coalesce(is_yearly, true) as is_yearly,
    coalesce(reason, '') as reason,
    confidence
from listed
order by year, limit_number;

-- What single circuits must or must never have: the [[rules.circuits]] tables, and then the locks.
create table circuit_rules as
with listed as (
    select
        [1, tables.table_number, ids.id_number, (kinds.kind = 'never')::int, named.name_number]
            as place,
        ids.circuit_id,
        kinds.kind,
        named.measure,
        tables.stated ->> 'reason' as reason
    from
        unnest(setting('rules.circuits')::json::json[])
        with ordinality as tables (stated, table_number)
    cross join
        unnest((tables.stated -> 'ids')::varchar[])
        with ordinality as ids (circuit_id, id_number)
    cross join (values ('must'), ('never')) as kinds (kind)
    cross join
        unnest((tables.stated -> kinds.kind)::varchar[])
        with ordinality as named (measure, name_number)
    union all
    select
        [2, measures.measure_number, circuit_devices.position] as place,
        circuit_devices.circuit_id,
        'must' as kind,
        measures.measure,
        'it is locked' as reason
    from circuit_devices
    inner join measures using (measure)
    where circuit_devices.is_locked
)

select
    row_number() over (order by place) as rule_number,
    * exclude (place)
from listed
order by rule_number;
