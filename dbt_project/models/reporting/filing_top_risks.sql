with runs as (
    {{ completed_runs('plan') }}
),

circuits as (
    select
        *,
        risk / nullif(overhead_miles, 0) as risk_per_mile
    from {{ ref('circuit_plans') }}
    where is_recommended
),

compared as (
    select
        *,
        risk_share > 0.01 as is_above_one_percent,
        row_number() over (run order by risk desc, risk_per_mile desc nulls last, circuit_id asc)
        <= ceil(count(*) over run / 20) as is_in_top_five_percent,
        if(risk_per_mile is null, null, rank() over (run order by risk_per_mile desc nulls last))
            as risk_per_mile_rank,
        coalesce(risk_per_mile_rank <= ceil(count(risk_per_mile) over run / 20), false)
            as is_in_top_five_percent_per_mile,
        expected_ignitions / nullif(median(expected_ignitions) over run, 0)
            as ignitions_over_median,
        consequence / nullif(median(consequence) over run, 0) as consequence_over_median
    from circuits
    window run as (partition by run_id)
)

select
    compared.circuit_key,
    {{ run_columns('runs') }},
    compared.risk_rank,
    compared.circuit_id,
    compared.circuit_name,
    compared.hftd_tier,
    compared.overhead_miles,
    compared.loss_unit,
    compared.risk,
    compared.risk_share,
    compared.risk_per_mile,
    compared.is_above_one_percent,
    compared.is_in_top_five_percent_per_mile,
    compared.ignitions_over_median,
    compared.consequence_over_median,
    compared.psps_customer_minutes,
    compared.fast_trip_customer_minutes,
    regexp_extract(runs.versions, '"wildfire-planner": "([^"]*)"', 1) as model_version,
    compared.risk_per_mile_rank,
    compared.is_in_top_five_percent
from compared
inner join runs using (run_id)
where
    compared.risk > 0
    and (
        compared.is_above_one_percent
        or compared.is_in_top_five_percent
        or compared.is_in_top_five_percent_per_mile
    )
