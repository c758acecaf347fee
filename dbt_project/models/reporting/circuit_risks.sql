with runs as (
    {{ completed_runs('plan') }}
),

risks as (
    select
        forecasts.run_id,
        forecasts.period_start,
        forecasts.circuit_id,
        forecasts.expected_ignitions,
        forecasts.expected_ignitions * circuits.consequence as risk
    from {{ source('results', 'forecasts') }} as forecasts
    inner join {{ source('results', 'circuits') }} as circuits using (run_id, circuit_id)
),

totals as (
    select
        run_id,
        period_start,
        {{ total('risk') }} as risk
    from risks
    group by run_id, period_start
)

select
    concat_ws('|', risks.run_id, risks.period_start, risks.circuit_id) as circuit_key,
    risks.run_id,
    runs.run_name,
    runs.is_latest,
    risks.period_start,
    risks.circuit_id,
    circuits.circuit_name,
    circuits.region,
    circuits.hftd_tier,
    circuits.latitude,
    circuits.longitude,
    circuits.overhead_miles,
    circuits.population,
    circuits.customers,
    circuits.is_customers_estimated,
    risks.expected_ignitions,
    bounds.lower_ignitions,
    bounds.upper_ignitions,
    circuits.consequence,
    cases.loss_unit,
    risks.risk,
    risks.risk / nullif(totals.risk, 0) as risk_share,
    rank() over (partition by risks.run_id, risks.period_start order by risks.risk desc)
        as risk_rank,
    runs.is_adopted
from risks
inner join runs using (run_id)
inner join {{ source('results', 'circuits') }} as circuits using (run_id, circuit_id)
inner join {{ source('results', 'bounds') }} as bounds using (run_id, period_start, circuit_id)
inner join {{ source('results', 'cases') }} as cases using (run_id, period_start)
inner join totals using (run_id, period_start)
where bounds.set_name = 'own'
