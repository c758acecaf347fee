with parts as (
    select
        *,
        part as segment_id
    from {{ source('results', 'parts') }}
),

purchases as (
    select * from {{ source('results', 'benefits') }}
    where scope = 'purchase'
)

select
    concat_ws('|', run_id, actions.method, actions.year, circuit_id, actions.segment_id, measure)
        as work_key,
    concat_ws('|', run_id, risks.period_start, actions.method) as plan_key,
    risks.circuit_key,
    {{ run_columns('risks') }},
    actions.method,
    actions.method = 'robust' as is_recommended,
    actions.year,
    actions.circuit_id,
    risks.circuit_name,
    actions.segment_id as part,
    actions.measure,
    case
        when measures.unit = 'mile' then 'build'
        when actions.quantity > 0 then 'add'
        else 'remove'
    end as change,
    if(measures.unit = 'mile', actions.quantity, null) as miles,
    actions.cost_usd,
    risks.region,
    case measures.unit
        when 'mile' then parts.hftd_tier
        when 'segment' then segments.hftd_tier
        else risks.hftd_tier
    end as hftd_tier,
    risks.latitude,
    risks.longitude,
    risks.risk_rank,
    if(actions.method = 'robust' and actions.quantity > 0, purchases.benefit_cost_ratio, null)
        as benefit_cost_ratio,
    if(measures.unit = 'segment', 1, null) as devices
from {{ source('results', 'actions') }} as actions
inner join {{ source('results', 'measures') }} as measures using (run_id, measure)
inner join {{ ref('circuit_risks') }} as risks using (run_id, circuit_id)
left join parts using (run_id, circuit_id, segment_id)
left join {{ source('results', 'segments') }} as segments using (run_id, circuit_id, segment_id)
left join purchases using (run_id, year, circuit_id, measure)
