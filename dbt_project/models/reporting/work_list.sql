with first_year as (
    select
        run_id,
        method,
        year(period_start) as year,
        circuit_id,
        measure,
        change
    from {{ source('results', 'equipment_changes') }}
),

held as (
    select
        years.run_id,
        years.method,
        years.year,
        years.circuit_id,
        measures.measure,
        years.equipment in (measures.measure, 'fast_trip') as has_it
    from {{ source('results', 'circuit_years') }} as years
    cross join (values ('sectionalize'), ('fast_trip')) as measures (measure)
),

later_years as (
    select
        run_id,
        method,
        year,
        circuit_id,
        measure,
        if(has_it, 'add', 'remove') as change
    from held
    qualify
        has_it != lag(has_it) over (partition by run_id, method, circuit_id, measure order by year)
),

changes as (
    select * from first_year
    union all
    select * from later_years
),

work as (
    select
        changes.*,
        null as part,
        null as miles,
        case
            when changes.change = 'remove' then 0
            -- What is switched on again is not bought again.
            when
                changes.year
                > min(changes.year) over (partition by run_id, changes.method, circuit_id, measure)
                then 0
            when budgets.unit = 'usd' then offers.cost
            else prices.equipment_cost_usd
        end as cost_usd
    from changes
    inner join {{ source('results', 'circuit_measures') }} as offers
        using (run_id, circuit_id, measure)
    inner join {{ source('results', 'measures') }} using (run_id, measure)
    left join {{ source('results', 'budgets') }} as budgets using (run_id, budget)
    left join {{ source('results', 'measure_values') }} as prices
        using (run_id, circuit_id, measure)
    union all by name
    select
        run_id,
        method,
        year,
        circuit_id,
        measure,
        'build' as change,
        part,
        miles,
        cost_usd
    from {{ source('results', 'construction') }}
)

select
    concat_ws('|', work.run_id, work.method, work.year, work.circuit_id, work.part, work.measure)
        as work_key,
    concat_ws('|', work.run_id, risks.period_start, work.method) as plan_key,
    risks.circuit_key,
    {{ run_columns('risks') }},
    work.method,
    work.method = 'robust' as is_recommended,
    work.year::integer as year,
    work.circuit_id,
    risks.circuit_name,
    work.part::varchar as part,
    work.measure,
    work.change,
    work.miles::double as miles,
    work.cost_usd,
    risks.region,
    if(work.part is null, risks.hftd_tier, parts.hftd_tier) as hftd_tier,
    risks.latitude,
    risks.longitude,
    risks.risk_rank,
    if(work.method = 'robust' and work.change != 'remove', worth.benefit_cost_ratio, null)
        as benefit_cost_ratio
from work
inner join {{ ref('circuit_risks') }} as risks using (run_id, circuit_id)
left join {{ source('results', 'parts') }} as parts using (run_id, circuit_id, part)
left join {{ source('results', 'purchase_values') }} as worth
    using (run_id, year, circuit_id, measure)
