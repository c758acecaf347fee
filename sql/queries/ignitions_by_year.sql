-- How many ignitions does each year have, and how many of them does the forecast learn from?
-- This reads the inputs as last loaded. An empty year stands for records without a date.
select
    year(ignition_date) as year,
    count(*) as ignitions,
    count(*) filter (where is_used) as used,
    count(*) filter (where exclusion_reason = 'unmatched') as unmatched,
    count(*) filter (where exclusion_reason != 'unmatched') as otherwise_left_out
from features.ignitions
group by year
order by year;
