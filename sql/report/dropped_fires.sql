-- Which fires of 100 acres or more were left out, and why?
-- A study's inputs were checked by the refresh that it began with, and whose start it shares.
select
    findings.message || ' (' || findings.count_in_words || ')' as note,
    from_json(
        findings.offending_rows,
        '[{"ignition_date": "varchar", "size": "varchar", "circuit": "varchar", "reason": "varchar",
        "source_file": "varchar", "source_sheet": "varchar", "source_row": "bigint"}]'
    ) as fires
from results.runs as asked
inner join results.runs as checked
    on
        asked.run_id = checked.run_id
        or (checked.kind = 'refresh' and asked.started_at = checked.started_at)
inner join results.validation_findings as findings on checked.run_id = findings.run_id
where
    asked.run_id = getvariable('run_id')
    and findings.row_unit = 'large fires'
    and not findings.is_passed
order by findings.check_name;
