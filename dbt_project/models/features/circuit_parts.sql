{% set least_miles = 0.01 %}
{% set wide = 'decimal(38, 15)' %}

with segments as (
    select * from {{ ref('segments') }}
    where is_used
),

listed as (
    select
        circuit_id,
        {{ exact('sum', 'overhead_miles') }} as miles,
        count(risk_share) = greatest(count(coalesce(risk, risk_share)), 1) as has_shares,
        {{ exact('sum', 'risk_share', wide) }} as risk_share,
        {{ exact('sum', 'risk', wide) }} as risk
    from segments
    group by circuit_id
),

stated as (
    select
        circuits.circuit_id,
        circuits.hftd_tier,
        circuits.overhead_miles,
    {% for tier in [2, 3] %}
        max(settled.value) filter (where settled.attribute = 'tier{{ tier }}_overhead_miles')
            as tier{{ tier }}_miles{{ ',' if not loop.last }}
    {% endfor %}
    from {{ ref('circuits') }} as circuits
    left join {{ ref('circuit_values') }} as settled using (circuit_id)
    where circuits.is_in_scope
    group by circuits.circuit_id, circuits.hftd_tier, circuits.overhead_miles
),

circuits as (
    select
        stated.*,
        listed.* exclude (circuit_id, miles), -- noqa: RF02
        greatest(stated.tier2_miles, 0) + greatest(stated.tier3_miles, 0) as tiered_miles,
        coalesce(listed.miles, tiered_miles) as listed_miles,
        if(
            stated.overhead_miles - listed_miles >= {{ least_miles }},
            stated.overhead_miles - listed_miles, 0
        ) as other_miles,
        case
            when listed.circuit_id is not null then 'segment'
            when coalesce(stated.tier2_miles, stated.tier3_miles) is not null then 'tier'
            else 'whole'
        end as kind
    from stated
    left join listed using (circuit_id)
),

-- noqa: disable=LT09
parts (circuit_id, kind, part, hftd_tier, miles, stated_risk) as (
    select circuit_id, kind, 'whole', hftd_tier, overhead_miles, null::double
    from circuits
    where kind = 'whole' and overhead_miles is not null
    {% for tier in [2, 3] %}
        union all
        select
            circuit_id, kind, 'tier_{{ tier }}', {{ tier }}, greatest(tier{{ tier }}_miles, 0), null
        from circuits
        where kind = 'tier'
    {% endfor %}
    union all
    select circuit_id, kind, 'outside_tiers', 0, other_miles, null
    from circuits
    where kind = 'tier'
    union all
    select
        segments.circuit_id,
        circuits.kind,
        segments.segment_id,
        coalesce(segments.hftd_tier, circuits.hftd_tier),
        segments.overhead_miles,
        if(circuits.has_shares, segments.risk_share, segments.risk)
    from segments
    inner join circuits using (circuit_id)
    union all
    -- Unlisted miles take the share that is left, or else the listed miles' mean risk.
    select
        circuit_id,
        kind,
        '(unlisted)',
        hftd_tier,
        other_miles,
        if(has_shares, greatest(1 - risk_share, 0), risk * other_miles / nullif(listed_miles, 0))
    from circuits
    where kind = 'segment' and (other_miles > 0 or (has_shares and risk_share < 0.99))
)
-- noqa: enable=LT09

select * from parts
order by circuit_id, part
