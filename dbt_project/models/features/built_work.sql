{% set record = 'source_file, source_sheet, source_row' %}

with named as (
    select
        * exclude (circuit_id, circuit_name),
        circuit_id as stated_circuit_id,
        circuit_name as stated_circuit_name,
        {{ name_key('circuit_name') }} as name_key
    from {{ source('raw', 'built') }}
),

work as (
    select
        records.*,
        miles.measure,
        miles.miles as stated_miles,
        circuits.circuit_id,
        circuits.is_in_scope,
        -- Of the files that report a measure in one place and year, the last speaks for all.
        dense_rank() over (
            partition by
                circuits.circuit_id, records.segment_id, records.hftd_tier, records.year,
                miles.measure
            order by records.source_file desc, records.source_sheet desc
        ) > 1 as is_in_another_file
    from {{ with_stated_circuit('named') }} as records
    left join {{ source('raw', 'built_miles') }} as miles using ({{ record }})
    left join {{ ref('circuits') }} as circuits
        on coalesce(records.by_id, records.by_name) = circuits.circuit_id
),

judged as (
    select
        work.*,
        case
            when work.circuit_id is null then 'unmatched'
            when not work.is_in_scope then 'circuit_out_of_scope'
            when work.problem is not null or work.year is null then 'incomplete'
            when work.measure is null then 'no_miles'
            when work.is_in_another_file then 'in_another_file'
            when make_date(work.year, 1, 1) >= plan_start.first_day then 'after_plan_start'
        end as reason
    from work
    cross join {{ ref('plan_start') }} as plan_start
),

-- Each part under its circuit, and a segment under its id too, so that records join on equal keys.
parts as (
    select
        *,
        unnest(if(kind = 'segment', ['', part], [''])) as place
    from {{ ref('circuit_parts') }}
),

addressed as (
    select
        judged.*,
        case
            when judged.reason is not null then null
            when
                judged.circuit_id in (
                    select parts.circuit_id from parts
                    where parts.kind = 'segment'
                )
                then coalesce(judged.segment_id, '')
            else ''
        end as place
    from judged
),

-- A record goes to its segment, or else to the parts in its tier, or else to all of its circuit's.
placed as (
    select
        addressed.*,
        parts.part,
        parts.miles as part_miles
    from addressed
    left join parts on addressed.circuit_id = parts.circuit_id and addressed.place = parts.place
    qualify rank() over (
        partition by {{ record }}, addressed.measure
        order by coalesce(addressed.hftd_tier = parts.hftd_tier, false) desc
    ) = 1
),

spread as (
    select
        placed.*,
        list_contains(settings.removed_measures, placed.measure) as is_removed,
        coalesce(
            own.value,
            list_filter(settings.built_measures, m -> m.measure = placed.measure)[1].effectiveness
        ) as effectiveness,
        placed.stated_miles * coalesce(
            placed.part_miles
            / nullif(sum(placed.part_miles::decimal(18, 9)) over one_measure, 0),
            1 / count(*) over one_measure
        ) as spread_miles
    from placed
    cross join {{ source('raw', 'settings') }} as settings
    left join {{ ref('circuit_values') }} as own
        on placed.circuit_id = own.circuit_id and own.attribute = placed.measure || '_effectiveness'
    window one_measure as (partition by {{ record }}, placed.measure)
),

-- Line that is still overhead cannot be treated on more miles than its part has.
capped as (
    select
        *,
        sum(spread_miles::decimal(18, 9)) filter (where not is_removed)
            over (partition by circuit_id, part) as overhead_work,
        coalesce(reason, if(part is null, 'no_such_part', null)) as exclusion_reason
    from spread
)

select
    {{ record }},
    circuit_id,
    part,
    year,
    measure,
    case
        when exclusion_reason is not null then 0
        when is_removed or overhead_work <= part_miles then spread_miles
        else spread_miles * part_miles / overhead_work
    end as miles,
    spread_miles as stated_miles,
    effectiveness,
    is_removed,
    exclusion_reason is null as is_used,
    exclusion_reason,
    stated_circuit_id,
    stated_circuit_name,
    problem
from capped
order by {{ record }}, measure, part
