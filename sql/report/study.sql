-- What does a run that is no plan assume? One row, with the columns of overview.sql that apply.
-- A study stores its settings, and no circuit's own figures.
with with_shutoffs as (
    select run_id from results.trial_metrics
    where metric = 'sectionalized_circuits' and value > 0
),

studies as (
    select
        *,
        -- The case study is the paper's, whatever the settings say.
        case
            when kind = 'case_study' then 'foresight'
            else coalesce(json_extract_string(settings, '$.operations.operator'), 'foresight')
        end as operator
    from results.runs
    where run_id = getvariable('run_id')
)

select
    operator,
    (
        select any_value(study_circuits.loss_unit) from results.study_circuits
        where study_circuits.run_id = getvariable('run_id')
    ) as loss_unit,
    [coalesce(json_extract(settings, '$.plan.psps_effectiveness')::double, 1)]
        as psps_effectiveness,
    [coalesce(json_extract(settings, '$.plan.psps_shutoffs')::double, 1)] as psps_shutoffs,
    operator = 'foresight'
    and (kind = 'case_study' or run_id in (select with_shutoffs.run_id from with_shutoffs))
        as rests_on_foresight,
    operator = 'day_ahead'
    and coalesce(json_extract_string(settings, '$.operations.severity') != 'none', true)
        as has_severity
from studies;
