select
    concat_ws('|', rules.run_id, rules.method, rules.year, rules.circuit_id, rules.segment_id)
        as rule_key,
    concat_ws('|', rules.run_id, risks.period_start, rules.method) as plan_key,
    risks.circuit_key,
    {{ run_columns('risks') }},
    rules.method,
    rules.method = 'robust' as is_recommended,
    rules.year,
    rules.circuit_id,
    risks.circuit_name,
    rules.fast_trip_threshold,
    rules.psps_threshold,
    rules.is_seasonal,
    rules.expected_fast_trip_days,
    rules.expected_psps_days,
    rules.expected_psps_events,
    risks.region,
    risks.hftd_tier,
    risks.customers,
    risks.risk_rank,
    rules.hot_dry_windy_threshold,
    rules.segment_id,
    rules.device,
    rules.upstream_segment_id,
    rules.customers_below,
    -- `planner score` reads this back, so its wording is fixed.
    coalesce(nullif(concat_ws(
        ' and ',
        if(rules.is_seasonal, 'arm by season', null),
        'arm at ' || {{ four_digits('rules.fast_trip_threshold') }},
        'arm at hot-dry-windy ' || {{ four_digits('rules.hot_dry_windy_threshold') }},
        'shut off at ' || {{ four_digits('rules.psps_threshold') }}
    ), ''), 'none') as rule
from {{ source('results', 'operating_rules') }} as rules
inner join {{ ref('circuit_risks') }} as risks using (run_id, circuit_id)
