with riskiest as (
    select *
    from {{ ref('circuit_risks') }}
    -- The circuit that crosses the mark is among them.
    qualify
        sum(risk_share) over (partition by run_id order by risk desc, circuit_id asc) - risk_share
        < 0.2 - 1e-12
),

activities as (
    select
        run_id,
        year,
        circuit_id,
        string_agg(
            distinct if(change = 'remove', 'remove ', '') || measure, ', '
            order by if(change = 'remove', 'remove ', '') || measure
        ) as activities,
        {{ total('miles') }} as built_miles,
        count(devices) as added_devices
    from {{ ref('work_list') }}
    where is_recommended
    group by run_id, year, circuit_id
)

select
    concat_ws('|', years.run_id, years.year, years.circuit_id) as reduction_key,
    {{ run_columns('riskiest') }},
    riskiest.risk_rank,
    years.circuit_id,
    riskiest.circuit_name,
    riskiest.loss_unit,
    years.initial_risk,
    years.year,
    activities.activities,
    coalesce(activities.built_miles, 0) as built_miles,
    years.remaining_risk,
    coalesce(activities.added_devices, 0) as added_devices
from {{ source('results', 'circuit_years') }} as years
inner join riskiest using (run_id, circuit_id)
left join activities using (run_id, year, circuit_id)
where years.method = 'robust'
