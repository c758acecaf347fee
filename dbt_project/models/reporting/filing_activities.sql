with circuits as (
    select * from {{ ref('circuit_risks') }}
),

-- A circuit's miles by tier: those of its parts, and what they leave at the circuit's own tier.
listed as (
    select
        run_id,
        circuit_id,
        {{ total('miles') }} as miles,
        {{ total('if(hftd_tier > 0, miles, 0)') }} as hftd_miles
    from {{ source('results', 'parts') }}
    group by run_id, circuit_id
),

lengths as (
    select
        run_id,
        circuit_id,
        coalesce(listed.hftd_miles, 0) + if(
            circuits.hftd_tier > 0,
            greatest(circuits.overhead_miles - coalesce(listed.miles, 0), 0),
            0
        ) as hftd_miles
    from circuits
    left join listed using (run_id, circuit_id)
),

scope as (
    select
        run_id,
        {{ total('hftd_miles') }} as hftd_miles
    from lengths
    group by run_id
),

work as (
    select
        work.*,
        -- A recloser or switch covers no line itself. It narrows what fast-trip and shutoffs reach.
        if(work.devices is null, circuits.risk_share, null)
        * coalesce(parts.risk_share * work.miles / nullif(parts.miles, 0), 1) as risk_share,
        case
            when work.devices is not null then null
            when work.change = 'add' then lengths.hftd_miles
            when work.hftd_tier > 0 then work.miles
            else 0
        end as hftd_miles,
        figures.effectiveness,
        figures.outage_reduction
    from {{ ref('work_list') }} as work
    inner join circuits using (run_id, circuit_id)
    inner join lengths using (run_id, circuit_id)
    left join {{ source('results', 'parts') }} as parts using (run_id, circuit_id, part)
    left join {{ source('results', 'circuit_measures') }} as figures
        using (run_id, circuit_id, measure)
    where work.is_recommended and work.change != 'remove'
)

select
    concat_ws('|', work.run_id, work.measure) as activity_key,
    {{ run_columns('work') }},
    work.measure,
    count(distinct work.circuit_id) as circuits,
    {{ total('work.miles') }} as miles,
    {{ total('work.cost_usd') }} as cost_usd,
    {{ total('work.effectiveness * work.risk_share') }}
    / nullif({{ total('work.risk_share') }}, 0) as effectiveness,
    {{ total('work.outage_reduction * work.miles') }}
    / nullif({{ total('work.miles') }}, 0) as outage_reduction,
    {{ total('work.hftd_miles') }} / nullif(max(scope.hftd_miles), 0) as hftd_covered_share,
    {{ total('work.risk_share') }} as risk_covered_share,
    max(benefits.averted_harm_usd) as averted_harm_usd,
    max(benefits.outage_harm_usd) as outage_harm_usd,
    max(benefits.benefit_cost_ratio) as benefit_cost_ratio,
    sum(work.devices)::bigint as devices
from work
inner join scope using (run_id)
left join {{ source('results', 'benefits') }} as benefits
    on work.run_id = benefits.run_id and work.measure = benefits.measure and benefits.scope = 'plan'
group by {{ run_columns('work') }}, work.measure
