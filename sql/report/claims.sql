-- What does the recommended plan claim for its first year, and on what terms? One row.
-- The run's summary and the report's first page both put it into words.
with plans as (
    select * from reporting.plan_years
    where run_id = getvariable('run_id')
    qualify year = min(year) over ()
),

ours as (
    select * from plans
    where is_recommended
),

-- The baseline that removes the most, if it keeps the limits and leads by a share that shows.
rival as (
    select
        rivals.method as rival,
        rivals.risk_removed as rival_risk_removed,
        rivals.weighted_risk_removed as rival_weighted_risk_removed,
        rivals.worst_case_upper_bound as rival_worst_case
    from plans as rivals
    inner join results.plans as verdicts using (run_id, method)
    inner join ours on round(rivals.risk_removed, 3) > round(ours.risk_removed, 3)
    where verdicts.is_within_limits and rivals.method in ('ranking', 'weather_rule', 'status_quo')
    order by rivals.risk_removed desc, rivals.method asc
    limit 1
),

outage_limits as (
    select
        list({
            'unit': limits.unit,
            'allowed': limits.allowed,
            'used': limits.used,
            'confidence': limits.confidence
        } order by limits.unit desc) as outage_limits
    from reporting.limits
    inner join ours using (run_id, method, year)
    where limits.limit_name in ('saifi', 'saidi_minutes') and limits.is_kept
),

-- A limit's worth is its price times its amount: the gain of a small share more, over that share.
priced as (
    select
        limits.limit_number,
        {
            'limit_name': any_value(limits.limit_name),
            'unit': any_value(limits.unit),
            'kind': any_value(limits.kind),
            'purchase': any_value(measures.purchase),
            'is_cap': bool_and(limits.kind = 'most' and limits.limit_name != 'capital')
            and bool_and(limits.unit in ('usd', 'miles', 'devices') and limits.is_yearly),
            'first_year': min(limits.year),
            'first_allowed': arg_min(limits.allowed, limits.year),
            'first_price': max(if(limits.year = ours.year, limits.price, null)),
            'last_price': arg_max(limits.price, limits.year),
            'allowed': sum(limits.allowed),
            'used': sum(limits.used),
            'worth': sum(limits.price * limits.allowed) filter (
                where limits.is_yearly or limits.year = ours.year
            )
        } as entry
    from reporting.limits
    inner join ours using (run_id, method)
    left join results.measures
        on limits.run_id = measures.run_id and limits.limit_name = measures.measure
    group by limits.limit_number
    having count(limits.price) > 0
),

weather as (
    select
        count(*) as weather_years,
        min(outages.expected_saifi) as least_saifi,
        max(outages.expected_saifi) as most_saifi,
        min(outages.expected_saidi_minutes) as least_saidi_minutes,
        max(outages.expected_saidi_minutes) as most_saidi_minutes
    from results.weather_year_outages as outages
    inner join ours using (run_id, method)
),

-- A stated share that lies outside the evidence widens the range.
circuits as (
    select
        least(0.4::double, min(nullif(fast_trip_effectiveness, 0))) as least_prevented,
        greatest(0.65::double, max(fast_trip_effectiveness)) as most_prevented,
        bool_or(outage_weight != 1) as has_customer_weights,
        count(stated_consequence) > 0 as is_weighted
    from results.circuits
    where run_id = getvariable('run_id')
),

bad_years as (
    select
        list({
            'method': method,
            'years': return_period_years,
            'loss': loss,
            'low': loss_low,
            'high': loss_high
        } order by return_period_years) as bad_years
    from results.loss_exceedance
    where run_id = getvariable('run_id') and return_period_years in (20, 100)
)

select
    ours.risk_removed,
    ours.risk_removed_low,
    ours.risk_removed_high,
    ours.weighted_risk_removed,
    ours.risk_removed_against_today,
    ours.risk_removed_against_today_low,
    ours.risk_removed_against_today_high,
    ours.worst_case_upper_bound,
    ours.expected_saifi,
    rival.*,
    outage_limits.*,
    weather.*,
    circuits.*,
    bad_years.*,
    cases.loss_usd,
    cases.objective = 'net_benefit' as has_net_benefit,
    (select list(priced.entry order by priced.limit_number) from priced) as priced_limits,
    (
        select count(*) from results.plan_years as years
        where years.run_id = ours.run_id and years.method = ours.method
    ) as year_count,
    cases.operator = 'day_ahead' as is_day_ahead,
    coalesce(json_extract_string(runs.settings, '$.plan.period'), 'year') as period,
    coalesce(json_extract(runs.settings, '$.value.large_fire_weight')::double, 1)
        as large_fire_weight,
    cases.has_daily_weather and exists (
        select 1 from results.coefficients
        where coefficients.run_id = ours.run_id and coefficients.model_part = 'size'
    ) as has_severity,
    (
        select metrics.value from results.metrics
        where
            metrics.run_id = ours.run_id
            and metrics.method = ours.method
            and metrics.metric = 'margin_cost'
    ) as margin_cost
from ours
inner join results.runs using (run_id)
inner join results.cases using (run_id)
left join rival on true
cross join outage_limits
cross join weather
cross join circuits
cross join bad_years;
