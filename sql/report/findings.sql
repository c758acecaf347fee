-- Which checks of the inputs failed, and how much is at fault?
select
    message,
    coalesce(count_in_words, offending_count || ' of ' || row_count || ' rows') as at_fault
from results.validation_findings
where run_id = getvariable('run_id') and not is_passed
order by check_name;
