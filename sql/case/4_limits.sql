-- Each budget, cap and limit. A select added here is planned for, stored, exported and reported.
--   unit       what is counted: circuits, usd or miles of the measures; or saifi or saidi_minutes
--   region     where it is counted, or null for everywhere
--   kind       most or least
--   is_yearly  whether each year has its own amount, or all the years share one
create table limits as
with years as (
    select
        year_numbers.year_number,
        getvariable('first_year') + year_numbers.year_number as year
    from unnest(range(setting('plan.years')::int)) as year_numbers (year_number)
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
today (unit, setting_name, amount) as (
    select
        unnest(['saidi_minutes', 'saifi']) as unit,
        unnest(['plan.saidi_limit_minutes', 'plan.saifi_limit']) as setting_name,
        unnest([
            if(count(today_minutes) = count(*), fsum(psps_impact * today_minutes order by position), null),
            if(count(today_interruptions) = count(*), fsum(psps_impact * today_interruptions order by position), null)
        ]) as amount
    from circuits
),

region_tables as (
    select
        table_number,
        stated ->> 'measure' as measure,
        stated ->> 'reason' as reason,
        (stated -> 'names')::varchar[] as regions,
        stated
    from unnest(setting('rules.regions')::json::json[]) with ordinality as listed (stated, table_number)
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
            floor(setting('plan.' || budgets.budget || '_share')::double * (select count(*) from circuits) + 1e-9),
            0
        ) as allowed
    from years
    cross join budgets

    union all by name
    select
        years.year,
        [2, measures.measure_number] as place,
        measures.measure || '_miles' as limit_name,
        'miles' as unit,
        [measures.measure] as measures,
        setting_in('measures.' || measures.measure || '.most_miles_per_year', years.year_number)::double as allowed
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
        [4, (today.unit = 'saifi')::int] as place,
        today.unit as limit_name,
        today.unit,
        if(
            setting(today.setting_name) = 'today',
            today.amount,
            try_cast(setting_in(today.setting_name, years.year_number) as double)
        ) as allowed
    from years
    cross join today
    where setting(today.setting_name) is not null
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
    coalesce(reason, '') as reason
from listed
order by year, limit_number;

-- What single circuits must or must never have: the [[rules.circuits]] tables, and then the locks.
create table circuit_rules as
with listed as (
    select
        [1, tables.table_number, ids.id_number, (kinds.kind = 'never')::int, named.name_number] as place,
        ids.circuit_id,
        kinds.kind,
        named.measure,
        tables.stated ->> 'reason' as reason
    from unnest(setting('rules.circuits')::json::json[]) with ordinality as tables (stated, table_number)
    cross join unnest((tables.stated -> 'ids')::varchar[]) with ordinality as ids (circuit_id, id_number)
    cross join (values ('must'), ('never')) as kinds (kind)
    cross join unnest((tables.stated -> kinds.kind)::varchar[]) with ordinality as named (measure, name_number)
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
