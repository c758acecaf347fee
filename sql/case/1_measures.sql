-- These files resolve the settings and the circuits' own columns into a run's case. They run in
-- the order of their names, in a database of their own, which is given:
--   inputs      the circuits in scope with all their columns, their position and consequence
--   catalogue   the devices, from planner/planning/catalogue.py
--   bare_parts  the overhead line that has no measure yet
-- and the variables settings (as JSON), first_year, tiers (those in scope), is_in_season (whether
-- all of the period is fire season) and has_daily_rate (whether ignitions follow the weather).
-- The tables that they leave are stored in the schema results, under the same names.
-- noqa: disable=AM04

create macro setting(name) as json_extract_string(getvariable('settings'), '$.' || name);

-- A yearly setting is one figure for all years, or a list with one for each.
create macro setting_in(name, year_number) as
coalesce(setting(name || '[' || year_number || ']'), setting(name));

create table measures as
with devices as (
    select
        *,
        'circuit' as unit,
        list_contains(setting('plan.capital_equipment')::json::varchar[], measure) as is_capital,
        setting('plan.' || measure || '_budget_usd') is not null as has_budget_usd
    from catalogue
),

line_measures as (
    select
        measure,
        'mile' as unit,
        replace(measure, '_', ' ') as label,
        label as purchase,
        'get the measure ' || measure as demand,
        []::varchar[] as needs,
        false as allows_psps,
        false as is_removable,
        true as is_capital
    from unnest(json_keys(setting('measures'))) as listed (measure)
),

-- With foresight there are no zones for a new device to make.
line_devices as (
    select
        measure,
        'segment' as unit,
        measure as label,
        if(measure = 'switch', 'switches', measure || 's') as purchase,
        'get a new ' || measure as demand,
        []::varchar[] as needs,
        false as allows_psps,
        false as is_removable,
        true as is_capital
    from unnest(json_keys(setting('devices'))) as listed (measure)
    where setting('operations.operator') = 'day_ahead'
),

all_measures as (
    select * from devices
    union all by name
    select * from line_devices
    union all by name
    select * from line_measures
)

select
    row_number() over (order by position, measure) as measure_number,
    * exclude (position, is_capital, has_budget_usd),
    if(is_capital, 'capital', measure) as budget,
    if(is_capital or has_budget_usd, 'usd', 'circuits') as budget_unit
from all_measures
order by measure_number;
