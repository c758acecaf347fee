with runs as (
    {{ completed_runs('plan') }}
),

findings as (
    select
        run_id,
        'check' as origin,
        check_name as subject,
        true as is_warning,
        message || coalesce(' (' || count_in_words || ')', '') as message,
        offending_count::double as count,
        coalesce(row_unit, 'rows') as unit
    from {{ source('results', 'validation_findings') }}
    where not is_passed
    union all by name
    select
        run_id,
        'input' as origin,
        concat_ws(' ', kind, unit, outcome) as subject,
        false as is_warning,
        replace('Left out of ' || kind || ': ' || outcome || '.', '_', ' ') as message,
        count,
        unit
    from {{ source('results', 'input_accounting') }}
    where not is_used and count > 0
    union all by name
    select
        run_id,
        'forecast' as origin,
        'note ' || note_number as subject,
        coalesce(is_warning, false) as is_warning,
        note as message
    from {{ source('results', 'forecast_notes') }}
    union all by name
    select
        run_id,
        'forecast' as origin,
        'note on the set ' || generate_subscripts(notes, 1) as subject,
        false as is_warning,
        unnest(notes) as message
    from {{ source('results', 'calibrations') }}
    union all by name
    select
        run_id,
        'plan' as origin,
        'note ' || note_number as subject,
        is_warning,
        note as message
    from {{ source('results', 'plan_notes') }}
    union all by name
    select
        run_id,
        'plan' as origin,
        'breach ' || breach_number as subject,
        true as is_warning,
        breach as message
    from {{ source('results', 'breaches') }}
    where method = 'robust'
)

select
    concat_ws('|', runs.run_id, findings.origin, findings.subject) as warning_key,
    {{ run_columns('runs') }},
    findings.is_warning,
    findings.origin,
    findings.subject,
    findings.message,
    findings.count,
    findings.unit
from findings
inner join runs using (run_id)
