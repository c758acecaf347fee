-- What did the forecast, the calibration and the plan set aside or fill in? Each note once.
-- The plan's warnings are left out, since they open the report.
with notes as (
    select
        [1, note_number] as place,
        note
    from results.forecast_notes
    where run_id = getvariable('run_id')
    union all
    select
        [2, generate_subscripts(notes, 1)] as place,
        unnest(notes) as note
    from results.calibrations
    where run_id = getvariable('run_id')
    union all
    select
        [3, note_number] as place,
        note
    from results.plan_notes
    where run_id = getvariable('run_id') and not is_warning
)

select note
from notes
group by note
order by min(place);
