-- What did the forecast, the calibration and the plan set aside or fill in? Each note once.
with notes as (
    select
        [1, note_number] as place,
        coalesce(is_warning, false) as is_warning,
        note
    from results.forecast_notes
    where run_id = getvariable('run_id')
    union all
    select
        [2, generate_subscripts(notes, 1)] as place,
        false as is_warning,
        unnest(notes) as note
    from results.calibrations
    where run_id = getvariable('run_id')
    union all
    select
        [3, note_number] as place,
        is_warning,
        note
    from results.plan_notes
    where run_id = getvariable('run_id')
)

select
    note,
    bool_or(is_warning) as is_warning
from notes
group by note
order by min(place);
