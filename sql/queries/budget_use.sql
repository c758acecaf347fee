-- How much of each budget and limit does the plan use?
-- A row without a year is for the whole plan. Outages are those of a mean period, from fast-trip
-- and shutoffs together, with any weights for customers.
select
    limit_name as budget,
    used,
    allowed,
    unit,
    used / nullif(allowed, 0) as used_share,
    if(is_yearly, year, null) as year
from reporting.limits
where is_latest and is_recommended
qualify is_yearly or limits.year = max(limits.year) over ()
order by budget, limits.year, limit_number;
