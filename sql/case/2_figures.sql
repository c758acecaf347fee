-- Each figure that a circuit's own column can state, with the setting that serves otherwise.
-- noqa: disable=AM04,AM07
create macro has_values() as setting('value.discount_rate') is not null;

-- A figure that is not needed may be anything. If it makes no sense, it is just not known.
create table figures as
with of_measures (unit, figure, range) as (
    values
    ('circuit', 'cost_usd', 'amount'),
    ('circuit', 'effectiveness', 'share'),
    ('circuit', 'interruptions', 'amount'),
    ('circuit', 'duration_minutes', 'amount'),
    ('segment', 'cost_usd', 'amount'),
    ('segment', 'lifetime_years', 'positive'),
    ('mile', 'cost_usd_per_mile', 'amount'),
    ('mile', 'effectiveness', 'share'),
    ('mile', 'effectiveness_with_fast_trip', 'share'),
    ('mile', 'outage_reduction', 'share'),
    ('mile', 'lifetime_years', 'positive')
),

of_circuits (figure, range, setting_name) as (
    values
    ('customers', 'amount', null),
    ('medical_customers', 'amount', null),
    ('critical_customers', 'amount', null),
    ('overhead_miles', 'amount', null),
    ('today_interruptions', 'amount', null),
    ('today_minutes', 'amount', null),
    ('psps_effectiveness', 'share', 'plan.psps_effectiveness'),
    ('psps_shutoffs', 'from one', 'plan.psps_shutoffs'),
    ('psps_duration_minutes', 'amount', 'value.psps_duration_minutes'),
    ('fast_trip_interruptions_per_day', 'share', 'operations.fast_trip_interruptions_per_day')
)

select
    measures.measure,
    of_measures.figure,
    measures.measure || '_' || of_measures.figure as name,
    of_measures.range,
    coalesce(
        setting('plan.' || name),
        setting('value.' || name),
        setting('devices.' || measures.measure || '.' || of_measures.figure),
        setting('measures.' || measures.measure || '.' || of_measures.figure)
    )::double as usual,
    case of_measures.figure
        when 'cost_usd' then measures.budget_unit = 'usd' or has_values()
        when 'lifetime_years' then has_values()
        else true
    end as is_needed
from measures
inner join of_measures using (unit)
-- A device without a setting for some effect does not have that effect on any circuit.
where usual is not null or measures.unit != 'circuit' or of_measures.figure = 'cost_usd'
union all by name
select
    figure,
    figure as name,
    range,
    setting(setting_name)::double as usual,
    if(
        figure like 'today%',
        list_contains([setting('plan.saifi_limit'), setting('plan.saidi_limit_minutes')], 'today'),
        -- Medical and critical customers are needed only where they have a weight.
        setting('rules.' || replace(figure, '_customers', '_weight'))::double is distinct from 1
    ) as is_needed
from of_circuits;

-- The circuits' own columns as text: one row for each cell that is not empty.
create table cells as
select
    circuit_id,
    name,
    trim(text, chr(32) || chr(9) || chr(10) || chr(13)) as text
from (
    unpivot (select columns(*)::varchar from inputs)
    on columns(* exclude (circuit_id))
    into name name value text
)
where regexp_matches(text, '\S');

create table circuit_figures as
select
    inputs.position,
    inputs.circuit_id,
    figures.*,
    cells.text,
    case
        when cells.text is null then figures.usual
        when figures.is_needed or try_cast(cells.text as double) between 0 and 1e300
            then try_cast(cells.text as double)
    end as value
from inputs
cross join figures
left join cells on inputs.circuit_id = cells.circuit_id and figures.name = cells.name;

create macro yes_or_no(text) as
case
    when lower(text) in ('yes', 'y', 'true', 't', '1', '1.0', 'on', 'x') then true
    when lower(text) in ('no', 'n', 'false', 'f', '0', '0.0', 'off') then false
end;

-- What the circuits' columns say of each device. A lock or a date implies a removable one.
create table circuit_devices as
with columns_read as (
    select
        inputs.position,
        inputs.circuit_id,
        measures.measure,
        measures.flag_column,
        if(measures.is_removable, 'is_' || measures.measure || '_locked', null) as lock_column,
        if(measures.is_removable, measures.measure || '_since', null) as date_column
    from inputs
    cross join measures
    where measures.unit = 'circuit'
)

select
    own.*,
    yes_or_no(flags.text) as is_stated,
    coalesce(yes_or_no(locks.text), false) as is_locked,
    dates.text is not null as is_dated
from columns_read as own
left join cells as flags on own.circuit_id = flags.circuit_id and own.flag_column = flags.name
left join cells as locks on own.circuit_id = locks.circuit_id and own.lock_column = locks.name
left join cells as dates on own.circuit_id = dates.circuit_id and own.date_column = dates.name;
