{% set same_place_m = 100 %}

with matched as (
    select
        ignitions.*,
        matches.circuit_id,
        matches.match_method,
        matches.match_distance_m,
        -- Five decimals are about a meter.
        round(ignitions.latitude, 5) || ' ' || round(ignitions.longitude, 5) as spot
    from {{ ref('stg_ignitions') }} as ignitions
    inner join {{ ref('ignition_matches') }} as matches
        using (source_file, source_sheet, source_row)
),

-- Files round and restate coordinates, so spots that are close on one day are one place.
places as (
    select
        here.ignition_date,
        here.spot,
        min(near.spot) as place
    from matched as here
    inner join matched as near
        on
            here.ignition_date = near.ignition_date
            and {{ distance_m('here', 'near') }} <= {{ same_place_m }}
    group by here.ignition_date, here.spot
),

placed as (
    select
        matched.*,
        places.place
    from matched
    left join places using (ignition_date, spot)
),

-- Of the files that report a day and place, one speaks for all.
reporting_files as (
    select
        ignition_date,
        place,
        source_file,
        source_sheet
    from placed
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

-- Rows without a place are compared on day and circuit. Those fires number as many as the places
-- show, or as the fullest file lists, whichever is more.
counted as (
    select
        placed.*,
        placed.place is not null and reporting_files.place is null as is_place_taken,
        count(reporting_files.place) over circuit_day as placed_count,
        count(*) over file_circuit_day as file_count,
        row_number() over (
            file_circuit_day order by placed.place nulls last, placed.source_row
        ) as rank_in_file
    from placed
    left join reporting_files using (ignition_date, place, source_file, source_sheet)
    window
        circuit_day as (
            partition by placed.ignition_date, placed.circuit_id, placed.is_transmission
        ),
        file_circuit_day as (
            partition by
                placed.ignition_date, placed.circuit_id, placed.is_transmission,
                placed.source_file, placed.source_sheet
        )
),

compared as (
    select
        *,
        dense_rank() over (
            partition by ignition_date, circuit_id, is_transmission
            order by file_count desc, source_file desc, source_sheet desc
        ) = 1 as is_in_fullest_file,
        is_place_taken or (
            place is null
            and circuit_id is not null
            and not (is_in_fullest_file and rank_in_file > placed_count)
        ) as is_in_another_file,
        ignition_date is not null and if(
            spot is null,
            circuit_id is not null and rank_in_file > 1,
            row_number() over (
                partition by source_file, source_sheet, ignition_date, spot
                order by circuit_id, source_row
            ) > 1
        ) as is_repeat
    from counted
),

judged as (
    select
        compared.*,
        case
            when compared.ignition_date is null then 'no_date'
            when compared.is_in_another_file then 'in_another_file'
            when compared.is_transmission then 'transmission'
            when recorded.recorded_date is null then 'outside_history'
            when compared.circuit_id is null then 'unmatched'
            when not circuits.is_in_scope then 'circuit_out_of_scope'
        end as exclusion_reason
    from compared
    left join {{ ref('recorded_days') }} as recorded
        on compared.ignition_date = recorded.recorded_date
    left join {{ ref('circuits') }} as circuits on compared.circuit_id = circuits.circuit_id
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
