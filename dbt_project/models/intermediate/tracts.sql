with checked as (
    select
        *,
        case
            when population is null then 'no_population'
            when x_m is null then 'no_location'
        end as fault
    from {{ source('raw', 'census') }}
),

ranked as (
    select
        *,
        row_number() over (
            partition by tract_id
            order by
                fault asc nulls first, source_file desc, population desc,
                x_m asc, y_m asc, z_m asc, source_row asc
        ) as copy_number
    from checked
)

select
    source_file,
    source_sheet,
    source_row,
    tract_id,
    population,
    x_m,
    y_m,
    z_m,
    if(tract_id is not null and copy_number > 1, 'repeated', fault) as exclusion_reason
from ranked
