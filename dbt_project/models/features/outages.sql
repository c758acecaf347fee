{% set transmission_kv = 60 %}
{% set revision_minutes = 10 %}

with named as (
    select
        * exclude (circuit_id, circuit_name),
        circuit_id as stated_circuit_id,
        circuit_name as stated_circuit_name,
        {{ name_key('circuit_name') }} as name_key,
        {{ name_key('utility') }} as utility_key,
        try_cast(regexp_extract(circuit_name, '(?i)(\d+) ?kv', 1) as integer) as named_kv
    from {{ source('raw', 'outages') }}
),

matched as (
    select
        *,
        coalesce(by_id, by_name) as circuit_id,
        avg((coalesce(by_id, by_name) is not null)::int) over (partition by utility_key)
            as utility_matched_share
    from {{ with_stated_circuit('named') }}
),

-- A later report may revise an outage's start a little, or give it in another time zone.
first_starts as (
    select
        one.source_file,
        one.source_sheet,
        one.source_row,
        min(other.outage_start) as first_start
    from matched as one
    inner join matched as other using (kind, circuit_id)
    where
        (one.source_file, one.source_sheet) != (other.source_file, other.source_sheet)
        and other.outage_start < one.outage_start
        and (
            date_diff('minute', other.outage_start, one.outage_start) <= {{ revision_minutes }}
            or (
                one.customers_out = other.customers_out
                and other.outage_start >= one.outage_start - interval 12 hour
                and date_diff('minute', other.outage_start, one.outage_start) % 60
                not between {{ revision_minutes + 1 }} and {{ 59 - revision_minutes }}
            )
        )
    group by all
),

linked as (
    select
        matched.*,
        coalesce(first_starts.first_start, matched.outage_start) as first_start
    from matched
    left join first_starts using (source_file, source_sheet, source_row)
),

-- Of the files that report an outage, one speaks for all. Within it, rows are parts of the circuit.
reporting_files as (
    select
        kind,
        circuit_id,
        first_start,
        source_file,
        source_sheet
    from linked
    group by kind, circuit_id, first_start, source_file, source_sheet
    qualify row_number() over (
        partition by kind, circuit_id, first_start
        order by count(*) desc, source_file desc, source_sheet desc
    ) = 1
),

judged as (
    select
        matched.*,
        -- The CPUC lists all utilities together, and a few of their names may happen to be ours.
        matched.utility_key is not null
        and matched.utility_matched_share < least(
            0.5, max(matched.utility_matched_share) over () / 2
        ) as is_other_utility,
        case
            when is_other_utility then 'other_utility'
            when matched.outage_start is null then 'no_date'
            when matched.kind is null then 'no_kind'
            when matched.circuit_id is null and matched.named_kv >= {{ transmission_kv }}
                then 'transmission'
            when matched.circuit_id is null then 'unmatched'
            when reporting_files.kind is null then 'in_another_file'
            when not circuits.is_in_scope then 'circuit_out_of_scope'
        end as exclusion_reason
    from linked as matched
    left join reporting_files using (kind, circuit_id, first_start, source_file, source_sheet)
    left join {{ ref('circuits') }} as circuits on matched.circuit_id = circuits.circuit_id
)

select
    source_file,
    source_sheet,
    source_row,
    kind,
    outage_start,
    if(is_other_utility, null, circuit_id) as circuit_id,
    customers_out,
    duration_minutes,
    exclusion_reason is null as is_used,
    exclusion_reason,
    stated_circuit_id,
    stated_circuit_name,
    utility,
    problem
from judged
order by source_file, source_sheet, source_row
