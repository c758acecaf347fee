-- What of the input did the plan not use, and why?
-- The share is of all that was loaded of the same kind, in the same unit.
select
    kind,
    outcome,
    count,
    unit,
    count / nullif(sum(count) over (partition by kind, unit), 0) as share
from results.latest_input_accounting
qualify not is_used
order by kind, unit, outcome;
