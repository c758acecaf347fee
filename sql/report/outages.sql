-- Who bears the outages? One row for each subject and cause, from the highest SAIDI down.
-- The subjects are the methods, and the recommended plan's regions and ten hardest-hit circuits.
-- SAIFI and SAIDI are over the subject's own customers.
with outages as (
    select
        *,
        unnest(['method', 'region', 'circuit']) as breakdown,
        unnest([method, coalesce(region, 'No region'), circuit_id]) as subject
    from results.circuit_outages
    where run_id = getvariable('run_id')
),

by_cause as (
    select
        breakdown,
        subject,
        cause,
        fsum(customers order by circuit_id) as served,
        coalesce(fsum(expected_saifi * customers order by circuit_id) / nullif(served, 0), 0)
            as saifi,
        fsum(expected_customer_minutes order by circuit_id) as minutes,
        coalesce(minutes / nullif(served, 0), 0) as saidi
    from outages
    where breakdown = 'method' or method = 'robust'
    group by breakdown, subject, cause
),

totals as (
    select
        breakdown,
        subject,
        max(served) as customers,
        fsum(minutes order by cause) as customer_minutes,
        row_number() over (
            partition by breakdown order by round(fsum(saidi order by cause), 9) desc, subject asc
        ) as place
    from by_cause
    group by breakdown, subject
),

circuits as (
    select
        'circuit' as breakdown,
        years.circuit_id as subject,
        years.equipment,
        circuits.circuit_name
    from results.circuit_years as years
    inner join results.circuits using (run_id, circuit_id)
    where years.run_id = getvariable('run_id') and years.method = 'robust'
    qualify years.year = min(years.year) over ()
)

select
    totals.breakdown,
    totals.place,
    coalesce(circuits.circuit_name, totals.subject) as subject,
    circuits.equipment,
    totals.customers,
    totals.customer_minutes,
    by_cause.cause,
    by_cause.saifi,
    by_cause.saidi
from totals
inner join by_cause using (breakdown, subject)
left join circuits using (breakdown, subject)
where totals.breakdown != 'circuit' or totals.place <= 10 and totals.customer_minutes > 0
order by totals.breakdown, totals.place, by_cause.cause;
