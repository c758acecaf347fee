-- The linter takes the names after exclude and rename for unqualified columns.
-- noqa: disable=AM04,RF02
create table results.cases (
    run_id integer not null,
    period_start date not null,
    operator varchar not null,
    loss_unit varchar not null,
    has_daily_weather boolean not null,
    fire_season_months integer[],
    most_psps_days double,
    loss_usd double,
    customer_minute_usd double,
    discount_rate double,
    least_benefit_cost_ratio double,
    objective varchar not null,
    required_by integer not null,
    least_project_miles double not null,
    circuit_saifi_limit double,
    circuit_saidi_limit_minutes double
);

insert into results.cases by name
select
    run_id,
    limits.period_start,
    coalesce(operators.operator, 'foresight') as operator,
    limits.loss_unit,
    coalesce(operators.has_daily_weather, false) as has_daily_weather,
    (runs.settings -> '$.operations.fire_season_months')::integer[] as fire_season_months,
    operators.most_psps_days,
    stated_values.loss_usd,
    if(
        stated_values.loss_usd is null, null, runs.settings ->> '$.value.customer_minute_usd'
    )::double as customer_minute_usd,
    stated_values.discount_rate,
    stated_values.least_benefit_cost_ratio,
    'loss' as objective,
    year(limits.period_start) as required_by,
    0 as least_project_miles
from limits
left join runs using (run_id)
left join operators using (run_id)
left join stated_values using (run_id);

alter table results.circuits add column psps_duration_minutes double;
alter table results.circuits add column fast_trip_interruptions_per_day double;
alter table results.circuits add column stated_consequence double;
alter table results.circuits add column medical_customers double;
alter table results.circuits add column critical_customers double;

update results.circuits as circuits
set
    psps_duration_minutes = durations.duration_minutes,
    fast_trip_interruptions_per_day = rates.interruptions_per_day
from outage_durations as durations
left join fast_trip_rates as rates using (run_id, circuit_id)
where
    circuits.run_id = durations.run_id
    and circuits.circuit_id = durations.circuit_id
    and durations.cause = 'psps';

create table results.measures (
    run_id integer not null,
    measure_number integer not null,
    measure varchar not null,
    unit varchar not null,
    label varchar not null,
    purchase varchar not null,
    demand varchar not null,
    flag_column varchar,
    count_metric varchar,
    needs varchar[] not null,
    allows_psps boolean not null,
    is_removable boolean not null,
    budget varchar not null,
    budget_unit varchar not null
);

insert into results.measures by name
with by_the_mile as (
    select distinct
        run_id,
        measure
    from line_measures
)

select
    measures.* replace (regexp_extract_all(measures.needs, '[^,]+') as needs),
    'circuit' as unit,
    budgets.unit as budget_unit
from measures
inner join budgets using (run_id, budget)
union all by name
select
    run_id,
    measure,
    2 + row_number() over (partition by run_id order by measure) as measure_number,
    'mile' as unit,
    replace(measure, '_', ' ') as label,
    replace(measure, '_', ' ') as purchase,
    'get the measure ' || measure as demand,
    [] as needs,
    false as allows_psps,
    false as is_removable,
    'capital' as budget,
    'usd' as budget_unit
from by_the_mile;

create table results.circuit_measures (
    run_id integer not null,
    measure varchar not null,
    circuit_id varchar not null,
    is_installed boolean not null,
    cost_usd double,
    effectiveness double not null,
    effectiveness_with_fast_trip double,
    outage_reduction double,
    impact double not null,
    duration_minutes double,
    lifetime_years double
);

insert into results.circuit_measures by name
with durations as (
    select * rename (cause as measure) from outage_durations
)

select
    run_id,
    measure,
    circuit_id,
    devices.is_installed,
    coalesce(
        measure_values.equipment_cost_usd,
        if(described.budget_unit = 'usd' and not devices.is_installed, devices.cost, null)
    ) as cost_usd,
    devices.effectiveness,
    devices.impact,
    durations.duration_minutes,
    measure_values.lifetime_years
from circuit_measures as devices
inner join results.measures as described using (run_id, measure)
left join measure_values using (run_id, measure, circuit_id)
left join durations using (run_id, measure, circuit_id)
union all by name
select
    line_measures.* rename (cost_usd_per_mile as cost_usd),
    false as is_installed,
    0 as impact,
    measure_values.lifetime_years
from line_measures
left join measure_values using (run_id, measure, circuit_id);

create table results.limits (
    run_id integer not null,
    year integer not null,
    limit_number integer not null,
    limit_name varchar not null,
    unit varchar not null,
    measures varchar[],
    region varchar,
    kind varchar not null,
    allowed double not null,
    is_yearly boolean not null,
    reason varchar not null,
    confidence double,
    price double
);

insert into results.limits (
    run_id, year, limit_number, limit_name, unit, measures, region, kind, allowed, is_yearly, reason
)
with years as (
    select
        run_id,
        coalesce(year_limits.year, year(limits.period_start)) as year,
        year_limits.capital_budget_usd,
        coalesce(year_limits.saifi_limit, limits.reliability_limit) as saifi,
        year_limits.saidi_limit_minutes as saidi_minutes
    from limits
    left join year_limits using (run_id)
),

counted as (
    select
        run_id,
        name,
        list(measure order by measure_number) as measures,
        min(budget_unit) as unit,
        bool_or(budget = 'capital') as is_yearly
    from (
        select
            *,
            unnest(list_distinct([measure, budget, if(unit = 'circuit', 'both', null)])) as name
        from results.measures
    ) as named
    group by all
),

listed as (
    select
        years.run_id,
        years.year,
        [1, budgets.budget_number] as place,
        budgets.budget as limit_name,
        counted.* exclude (run_id, name),
        if(budgets.budget = 'capital', years.capital_budget_usd, budgets.amount) as allowed
    from years
    inner join budgets on years.run_id = budgets.run_id
    inner join counted on years.run_id = counted.run_id and budgets.budget = counted.name
    union all by name
    select
        run_id,
        year,
        [2] as place,
        measure || '_miles' as limit_name,
        'miles' as unit,
        [measure] as measures,
        most_miles as allowed
    from mile_limits
    union all by name
    select
        years.year,
        [3, rules.rule_number] as place,
        rules.kind || ' ' || rules.measure || ' in ' || rules.region as limit_name,
        counted.* exclude (name),
        rules.region,
        rules.kind,
        rules.amount as allowed,
        rules.reason
    from years
    inner join region_rules as rules on years.run_id = rules.run_id
    inner join counted on years.run_id = counted.run_id and rules.measure = counted.name
    union all by name
    select
        run_id,
        year,
        [4] as place,
        unit as limit_name,
        unit,
        allowed
    from (unpivot years on saidi_minutes, saifi into name unit value allowed)
)

select
    run_id,
    year,
    row_number() over (partition by run_id, year order by place, limit_name) as limit_number,
    limit_name,
    unit,
    measures,
    region,
    coalesce(kind, 'most') as kind,
    allowed,
    coalesce(is_yearly, true) as is_yearly,
    coalesce(reason, '') as reason
from listed
where allowed is not null;
