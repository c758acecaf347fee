-- How much of each budget and limit does the plan use?
-- A row without a year is for the whole plan. Outages are from fast-trip and shutoffs together,
-- with any weights for customers: in a bad year at the confidence, or without one in a mean year.
with limits as (
    select * from reporting.limits
    where is_latest and is_recommended
    qualify is_yearly or year = max(year) over ()
)

select
    limit_name as budget,
    used,
    allowed,
    unit,
    used / nullif(allowed, 0) as used_share,
    if(is_yearly, year, null) as year,
    confidence
from limits
order by budget, year, limit_number;
