with first_years as (
    select
        years.*,
        {{ papers_option('years.equipment') }} as option,
        list_contains(years.equipment, 'sectionalize') as is_sectionalized,
        list_contains(years.equipment, 'fast_trip') as has_fast_trip
    from {{ source('results', 'circuit_years') }} as years
    inner join {{ source('results', 'cases') }} as cases using (run_id)
    where years.year = year(cases.period_start)
),

head_rules as (
    select
        run_id,
        method,
        year,
        circuit_id,
        max(rule) filter (where upstream_segment_id is null)
        || if(count(upstream_segment_id) filter (where rule != 'none') > 0, ' at the head', '')
            as rule
    from {{ ref('operating_rules') }}
    group by run_id, method, year, circuit_id
),

-- `planner score` reads the texts rules and further_actions back, so their wording is fixed.
-- It refuses those that only sum up a feeder tree.
all_years as (
    select
        run_id,
        method,
        circuit_id,
        {{ papers_option('arg_max(years.equipment, year)') }} as final_option,
        bool_or(len(years.equipment) > 0) as has_devices,
        string_agg(year || ' ' || rules.rule, '; ' order by year)
        filter (where len(years.equipment) > 0) as rules
    from {{ source('results', 'circuit_years') }} as years
    left join head_rules as rules using (run_id, method, year, circuit_id)
    group by run_id, method, circuit_id
),

parts as (
    select
        *,
        part as segment_id
    from {{ source('results', 'parts') }}
),

trees as (
    select
        run_id,
        circuit_id
    from {{ source('results', 'segments') }}
    where parent_id is null
),

actions as (
    select
        actions.*,
        measures.measure_number,
        measures.unit,
        measures.unit != 'mile' and actions.year = year(cases.period_start) as is_first_device,
        actions.segment_id is not null and trees.circuit_id is not null as is_on_tree,
        measures.unit = 'mile' and actions.quantity < parts.miles as is_stretch
    from {{ source('results', 'actions') }} as actions
    inner join {{ source('results', 'measures') }} as measures using (run_id, measure)
    inner join {{ source('results', 'cases') }} as cases using (run_id)
    left join trees using (run_id, circuit_id)
    left join parts using (run_id, circuit_id, segment_id)
),

-- A tree has too many segments for one cell, so they are counted.
entries as (
    select
        run_id,
        method,
        circuit_id,
        year,
        measure_number,
        if(is_on_tree, null, segment_id) as part,
        concat(
            year, ' ', if(min(quantity) < 0, 'remove ', ''), measure,
            case
                when is_on_tree and unit = 'mile' then ' ' || {{ plain(total('quantity'), 2) }}
                when bool_or(is_stretch) then ' ' || {{ plain('max(quantity)', 6) }}
            end || ' mi',
            ' on ' || replace(replace(part, '%', '%25'), ';', '%3B'),
            if(is_on_tree, ' on ' || count(*) || if(count(*) > 1, ' segments', ' segment'), '')
        ) as words
    from actions
    where is_on_tree or not is_first_device
    group by run_id, method, circuit_id, year, measure_number, measure, unit, is_on_tree, part
),

further as (
    select
        run_id,
        method,
        circuit_id,
        string_agg(words, '; ' order by year, measure_number, part) as further_actions
    from entries
    group by run_id, method, circuit_id
),

acted as (
    select
        run_id,
        method,
        circuit_id,
        bool_or(is_first_device) as is_changed,
        bool_or(unit != 'circuit') as has_work,
        {{ added_devices() }}
    from actions
    group by run_id, method, circuit_id
),

built_by_measure as (
    select
        run_id,
        method,
        circuit_id,
        measure,
        {{ total('quantity') }} as miles
    from actions
    where unit = 'mile'
    group by run_id, method, circuit_id, measure
),

built as (
    select
        run_id,
        method,
        circuit_id,
        string_agg(measure, ', ' order by measure) as built_measures,
        string_agg(measure || ' ' || round(miles, 2) || ' mi', ', ' order by measure) as line_work,
        {{ total('miles') }} as built_miles
    from built_by_measure
    group by run_id, method, circuit_id
),

outages as (
    select
        run_id,
        method,
        circuit_id,
        {{ total('expected_saifi') }} as expected_saifi,
        {{ total('expected_saidi_minutes') }} as expected_saidi_minutes,
        max(if(cause = 'psps', expected_saifi, 0)) as psps_events,
        max(if(cause = 'fast_trip', expected_saifi, 0)) as fast_trip_events,
        max(if(cause = 'psps', expected_customer_minutes, 0)) as psps_customer_minutes,
        max(if(cause = 'fast_trip', expected_customer_minutes, 0)) as fast_trip_customer_minutes
    from {{ source('results', 'circuit_outages') }}
    group by run_id, method, circuit_id
),

-- On a tree, the device that opens on the most days has the circuit's shutoffs.
opened as (
    select
        rules.run_id,
        rules.method,
        rules.circuit_id,
        arg_min(rules.expected_psps_events, rules.psps_threshold) as psps_events
    from {{ source('results', 'operating_rules') }} as rules
    inner join {{ source('results', 'cases') }} as cases using (run_id)
    where rules.segment_id is not null and rules.year = year(cases.period_start)
    group by all
),

units as (
    select
        run_id,
        max(budget_unit) filter (where measure = 'sectionalize') as sectionalize_unit,
        max(budget_unit) filter (where measure = 'fast_trip') as fast_trip_unit
    from {{ source('results', 'measures') }}
    group by run_id
),

ratios as (
    select
        run_id,
        'robust' as method,
        circuit_id,
        measure as option,
        benefit_cost_ratio
    from {{ source('results', 'benefits') }}
    where scope = 'device'
)

select
    concat_ws('|', risks.run_id, risks.period_start, first_years.method, risks.circuit_id)
        as decision_key,
    concat_ws('|', risks.run_id, risks.period_start, first_years.method) as plan_key,
    risks.circuit_key,
    risks.run_id,
    risks.run_name,
    risks.is_latest,
    risks.period_start,
    first_years.method,
    first_years.method = 'robust' as is_recommended,
    risks.circuit_id,
    risks.circuit_name,
    first_years.option,
    first_years.is_sectionalized,
    first_years.has_fast_trip,
    risks.region,
    risks.hftd_tier,
    risks.latitude,
    risks.longitude,
    risks.overhead_miles,
    risks.population,
    risks.customers,
    risks.is_customers_estimated,
    risks.expected_ignitions,
    risks.consequence,
    risks.loss_unit,
    risks.risk,
    risks.risk_share,
    risks.risk_rank,
    if(first_years.is_sectionalized, circuits.sectionalize_cost, 0) as sectionalize_spending,
    units.sectionalize_unit,
    if(first_years.has_fast_trip, circuits.fast_trip_cost, 0) as fast_trip_spending,
    units.fast_trip_unit,
    outages.fast_trip_events * (circuits.psps_impact / circuits.outage_weight) as fast_trip_saifi,
    first_years.worst_case_ignitions,
    first_years.worst_case_psps_events,
    first_years.worst_case_psps_actions * circuits.psps_shutoffs * circuits.psps_impact
    / circuits.outage_weight as worst_case_psps_saifi,
    first_years.ignition_loss * (
        first_years.worst_case_ignitions
        - first_years.worst_case_psps_actions * circuits.psps_effectiveness
    ) as worst_case_loss,
    risks.is_adopted,
    circuits.installed_option,
    coalesce(acted.is_changed, false) as is_changed,
    outages.expected_saifi,
    outages.expected_saidi_minutes,
    outages.psps_customer_minutes,
    outages.fast_trip_customer_minutes,
    ratios.benefit_cost_ratio,
    coalesce(opened.psps_events, outages.psps_events) as expected_psps_events,
    all_years.final_option,
    built.built_measures,
    coalesce(built.built_miles, 0) as built_miles,
    built.line_work,
    all_years.has_devices or coalesce(acted.has_work, false) as is_protected,
    nullif(array_to_string(first_years.equipment, ', '), '') as devices,
    further.further_actions,
    all_years.rules,
    circuits.medical_customers,
    circuits.critical_customers,
    rank() over (
        partition by risks.run_id, first_years.method
        order by if(risks.customers > 0, outages.expected_saidi_minutes, 0) desc
    ) as saidi_rank,
    coalesce(acted.added_reclosers, 0) as added_reclosers,
    coalesce(acted.added_switches, 0) as added_switches
from first_years
inner join {{ source('results', 'circuits') }} as circuits using (run_id, circuit_id)
inner join {{ ref('circuit_risks') }} as risks using (run_id, circuit_id)
inner join units using (run_id)
inner join all_years using (run_id, method, circuit_id)
left join acted using (run_id, method, circuit_id)
left join further using (run_id, method, circuit_id)
left join built using (run_id, method, circuit_id)
left join outages using (run_id, method, circuit_id)
left join opened using (run_id, method, circuit_id)
left join ratios using (run_id, method, circuit_id, option)
