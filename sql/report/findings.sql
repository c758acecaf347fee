-- Which checks of the inputs failed, and how much is at fault? Lost fires come first.
select
    message,
    case
        when offending_count < row_count then format('{:,} of {:,} ', offending_count, row_count)
        when offending_count > 1 then format('{:,} ', offending_count)
    end || coalesce(row_unit, 'rows') as how_many,
    -- The fires have a table of their own.
    coalesce(if(row_unit = 'large fires', null, count_in_words), how_many) as at_fault
from results.validation_findings
where run_id = getvariable('run_id') and not is_passed
order by row_unit is distinct from 'large fires', check_name;
