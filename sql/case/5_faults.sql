-- Each circuit's figure that no plan can be made with. The fault of the lowest step is reported.
create table faults as
with unread as (
    select
        circuit_id,
        name,
        text,
        'a number' as wanted
    from circuit_figures
    where is_needed and text is not null and not coalesce(isfinite(value), false)
    union all
    select
        cells.circuit_id,
        cells.name,
        cells.text,
        if(
            cells.name = own.date_column,
            'a date, as 2021-07-28',
            'yes or no (or true, false, y, n, 1, 0)'
        ) as wanted
    from circuit_devices as own
    inner join cells using (circuit_id)
    where
        cells.name in (own.flag_column, own.lock_column) and yes_or_no(cells.text) is null
        or cells.name = own.date_column and try_strptime(cells.text, '%Y-%m-%d') is null
)

select
    1 as step,
    circuit_id,
    format(
        '{} must be {}, but is ''{}'' or the like', name, wanted, min(text) over (partition by name)
    ) as fault
from unread

union all
select
    2 as step,
    circuit_id,
    'SAIFI needs customers, which is missing or negative' as fault
from circuit_figures
where name = 'customers'
qualify value < 0 or value is null and count(value) over () > 0

union all
select
    3 as step,
    circuit_id,
    name || case
        when range = 'share' and value not between 0 and 1 then ' is not from 0 to 1'
        when range = 'from one' and value < 1 then ' is below 1'
        when range = 'positive' and value <= 0 then ' is not above 0'
        when value < 0 then ' is negative'
    end as fault
from circuit_figures
where is_needed and fault is not null

union all
select
    4 as step,
    circuit_id,
    own.name || ' is not from 0 to customers' as fault
from circuit_figures as own
inner join circuits using (circuit_id)
where
    own.name in ('medical_customers', 'critical_customers')
    and own.is_needed
    and own.value > circuits.customers

union all
select
    5 as step,
    own.circuit_id,
    own.flag_column || ' is no, yet '
    || if(own.is_locked, measures.label || ' is locked', own.date_column || ' is set') as fault
from circuit_devices as own
inner join measures using (measure)
where not own.is_stated and (own.is_locked or own.is_dated)

union all
select
    6 as step,
    own.circuit_id,
    case
        when measures.budget = 'capital' then 'plan.capital_equipment'
        when measures.budget_unit = 'usd' then 'plan.' || own.measure || '_budget_usd'
        when setting('value.least_benefit_cost_ratio') is not null and limits.allowed > 0
            then 'value.least_benefit_cost_ratio'
    end || ' needs ' || own.measure || '_cost_usd, which is missing' as fault
from circuit_measures as own
inner join measures using (measure)
inner join limits on measures.budget = limits.limit_name
where own.cost_usd is null and not own.is_installed and fault is not null

union all
select
    7 as step,
    own.circuit_id,
    own.measure || ' with fast-trip is stated to prevent less than one of them alone' as fault
from circuit_figures as together
inner join circuit_measures as own using (circuit_id, measure)
inner join circuit_measures as fast_trip
    on own.circuit_id = fast_trip.circuit_id and fast_trip.measure = 'fast_trip'
where
    together.figure = 'effectiveness_with_fast_trip'
    and together.value < greatest(own.effectiveness, fast_trip.effectiveness);
