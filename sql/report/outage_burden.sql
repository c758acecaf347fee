-- Which circuits, from the highest SAIDI down, bear half of the recommended plan's time without
-- power? One row, or none if there is no such time.
with circuits as (
    select
        circuit_id,
        max(customers) as customers,
        fsum(expected_saidi_minutes order by cause) as saidi,
        fsum(expected_customer_minutes order by cause) as minutes
    from results.circuit_outages
    where run_id = getvariable('run_id') and method = 'robust'
    group by circuit_id
),

running as (
    select
        count(*) over so_far as circuits,
        sum(customers) over so_far / nullif(sum(customers) over (), 0) as customer_share,
        sum(minutes) over so_far / nullif(sum(minutes) over (), 0) as minute_share
    from circuits
    window so_far as (order by round(saidi, 9) desc, circuit_id asc)
)

select * from running
where minute_share >= 0.5
order by circuits
limit 1;
