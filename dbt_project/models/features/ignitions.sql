{% set transmission_v = 60000 %}

with matched as (
    select
        ignitions.*,
        matches.circuit_id,
        matches.match_method,
        matches.match_distance_m,
        -- Files round coordinates differently; five decimals are about a meter.
        coalesce(
            'at ' || round(ignitions.latitude, 5) || ' ' || round(ignitions.longitude, 5),
            'on ' || matches.circuit_id,
            concat_ws(' ', ignitions.source_file, ignitions.source_sheet, ignitions.source_row)
        ) as place
    from {{ ref('stg_ignitions') }} as ignitions
    inner join {{ ref('ignition_matches') }} as matches
        using (source_file, source_sheet, source_row)
),

-- Of the files that report a day and place, one speaks for all.
reporting_files as (
    select
        ignition_date,
        place,
        source_file,
        source_sheet
    from matched
    group by ignition_date, place, source_file, source_sheet
    qualify row_number() over (
        partition by ignition_date, place
        order by
            count(*) desc,
            count(*) filter (where match_method in ('id', 'name')) desc,
            source_file desc,
            source_sheet desc
    ) = 1
),

judged as (
    select
        matched.*,
        matched.ignition_date is not null and matched.latitude is not null and row_number() over (
            partition by
                matched.source_file, matched.source_sheet, matched.ignition_date, matched.place
            order by matched.circuit_id, matched.source_row
        ) > 1 as is_repeat,
        case
            when matched.ignition_date is null then 'no_date'
            when reporting_files.place is null then 'in_another_file'
            when matched.voltage_v >= {{ transmission_v }} then 'transmission'
            when recorded.recorded_date is null then 'outside_history'
            when matched.circuit_id is null then 'unmatched'
            when not circuits.is_in_scope then 'circuit_out_of_scope'
        end as exclusion_reason
    from matched
    left join reporting_files using (ignition_date, place, source_file, source_sheet)
    left join {{ ref('recorded_days') }} as recorded
        on matched.ignition_date = recorded.recorded_date
    left join {{ ref('circuits') }} as circuits on matched.circuit_id = circuits.circuit_id
)

select
    source_file,
    source_sheet,
    source_row,
    ignition_date,
    circuit_id,
    match_method,
    match_distance_m,
    is_repeat,
    exclusion_reason is null as is_used,
    exclusion_reason,
    stated_circuit_id,
    stated_circuit_name,
    latitude,
    longitude,
    voltage_v,
    size,
    cause,
    problem
from judged
order by source_file, source_sheet, source_row
