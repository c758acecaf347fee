{% set people_per_customer = 2.9 %}
{% set most_without_customers = 0.1 %}

with listed as (
    select
        circuit_id,
        string_agg(
            source_file || ', row ' || source_row || ': ' || problem, '; '
            order by source_file, source_sheet, source_row
        ) as problem
    from {{ ref('stg_circuits') }}
    where circuit_id is not null
    group by circuit_id
),

stated as (
    select
        listed.circuit_id,
        listed.problem,
        {% for name in ['circuit_name', 'region'] %}
            max(settled.text_value) filter (where settled.attribute = '{{ name }}') as {{ name }},
        {% endfor %}
        {% for name in ['customers', 'overhead_miles', 'population'] %}
            max(settled.value) filter (where settled.attribute = '{{ name }}') as {{ name }},
        {% endfor %}
        max(settled.value) filter (where settled.attribute = 'hftd_tier')::int as hftd_tier
    from listed
    left join {{ ref('circuit_values') }} as settled using (circuit_id)
    group by listed.circuit_id, listed.problem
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
            when not exists (select 1 from {{ ref('tracts') }}) then stated.population
            when locations.circuit_id is not null then coalesce(smoothed.population, 0)
        end as population
    from stated
    left join {{ ref('circuit_locations') }} as locations using (circuit_id)
    left join {{ ref('circuit_tiers') }} as tiers using (circuit_id)
    left join smoothed using (circuit_id)
),

-- A location is needed to look things up, and to share out ignitions, where any circuit has one.
needs as (
    select
        settings.needs_customers,
        case
            when settings.hftd_tiers is not null then settings.hftd_tiers
            when (select max(joined.hftd_tier) from joined) >= 2 then [2, 3]
            else []
        end as tiers,
        exists (select 1 from {{ source('raw', 'weather_sites') }})
        or exists (select 1 from {{ source('rasters', 'raster_bands') }})
        or exists (select 1 from {{ ref('tracts') }})
        or (settings.has_record and exists (select 1 from {{ ref('circuit_locations') }}))
            as needs_location
    from {{ source('raw', 'settings') }} as settings
),

placed as (
    select
        joined.*,
        case
            when len(needs.tiers) > 0 and not list_contains(needs.tiers, joined.hftd_tier)
                then 'outside_hftd_tiers'
            when needs.needs_location and joined.latitude is null then 'no_location'
            when len(needs.tiers) > 0 and joined.hftd_tier is null then 'no_hftd_tier'
        end as reason,
        needs.needs_customers
        and coalesce(joined.stated_customers, joined.population) is null as lacks_customers
    from joined
    cross join needs
),

-- A few circuits without a count are set aside. Many are a missing input, and stop validation.
scoped as (
    select
        *,
        case
            when reason is not null then reason
            when
                lacks_customers
                and avg(lacks_customers::int) over (partition by reason)
                <= {{ most_without_customers }}
                then 'no_customers'
        end as exclusion_reason
    from placed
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
