{% set people_per_customer = 2.9 %}

with stated as (
    select
        circuit_id,
        case when min(name_key) = max(name_key) then min(circuit_name) end as circuit_name,
        {{ agreed('region') }} as region,
        {{ agreed('hftd_tier') }} as hftd_tier,
        {{ agreed('customers') }} as customers,
        {{ agreed('overhead_miles') }} as overhead_miles,
        string_agg(
            source_file || ', row ' || source_row || ': ' || problem, '; '
            order by source_file, source_sheet, source_row
        ) as problem
    from {{ ref('stg_circuits') }}
    where circuit_id is not null
    group by circuit_id
),

smoothed as (
    select
        circuit_id,
        {{ exact('sum', 'population', 'decimal(38, 9)') }} as population
    from {{ ref('tract_shares') }}
    group by circuit_id
),

joined as (
    select
        stated.circuit_id,
        stated.circuit_name,
        stated.region,
        stated.problem,
        stated.customers as stated_customers,
        locations.latitude,
        locations.longitude,
        coalesce(stated.hftd_tier, tiers.hftd_tier) as hftd_tier,
        coalesce(stated.overhead_miles, locations.line_miles) as overhead_miles,
        case
            when not exists (select 1 from {{ ref('tracts') }}) then stated_population.value
            when locations.circuit_id is not null then coalesce(smoothed.population, 0)
        end as population
    from stated
    left join {{ ref('circuit_locations') }} as locations using (circuit_id)
    left join {{ ref('circuit_tiers') }} as tiers using (circuit_id)
    left join smoothed using (circuit_id)
    left join {{ ref('circuit_attributes') }} as stated_population
        on
            stated.circuit_id = stated_population.circuit_id
            and stated_population.attribute = 'population'
),

scoped as (
    select
        joined.*,
        case
            when
                len(settings.hftd_tiers) > 0
                and not list_contains(settings.hftd_tiers, joined.hftd_tier)
                then 'outside_hftd_tiers'
            when joined.latitude is null then 'no_location'
            when len(settings.hftd_tiers) > 0 and joined.hftd_tier is null then 'no_hftd_tier'
        end as exclusion_reason
    from joined
    cross join {{ ref('stg_settings') }} as settings
)

select
    circuit_id,
    circuit_name,
    region,
    hftd_tier,
    latitude,
    longitude,
    overhead_miles,
    population,
    case
        when stated_customers is not null then stated_customers
        when population is not null then greatest(round(population / {{ people_per_customer }}), 1)
    end as customers,
    stated_customers is null and population is not null as is_customers_estimated,
    exclusion_reason is null as is_in_scope,
    exclusion_reason,
    problem
from scoped
order by circuit_id
