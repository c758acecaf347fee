-- How long are the worst circuit's customers without power, and the medical and critical ones?
-- Each in its own worst year of the recommended plan. Those who can expect no outage have no row.
-- For another plan than the newest, `set variable run_id = 3`.
with newest as (
    select max(run_id) as run_id from results.latest_plans
),

years as (
    select
        run_id,
        year,
        unnest(['circuit', 'medical', 'critical']) as subject,
        unnest([worst_circuit_id, null, null]) as circuit_id,
        unnest([worst_circuit_saifi, medical_saifi, critical_saifi]) as expected_saifi,
        unnest([worst_circuit_saidi_minutes, medical_saidi_minutes, critical_saidi_minutes])
            as expected_saidi_minutes
    from reporting.plan_years
    where
        is_recommended
        and run_id = coalesce(getvariable('run_id'), (select newest.run_id from newest))
)

select
    years.subject,
    years.circuit_id,
    circuits.circuit_name,
    years.year,
    years.expected_saifi,
    years.expected_saidi_minutes
from years
left join results.circuits using (run_id, circuit_id)
where years.expected_saidi_minutes > 0
qualify
    row_number() over (
        partition by years.subject order by years.expected_saidi_minutes desc, years.year asc
    ) = 1
order by list_position(['circuit', 'medical', 'critical'], years.subject);
