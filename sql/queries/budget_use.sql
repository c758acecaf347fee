-- How much of each budget and limit does the plan use?
-- SAIFI is the mean over simulated periods, from fast-trip and shutoffs together.
with plan as (
    select * from reporting.plan_summaries
    where is_latest and is_recommended
),

budgets as (
    select
        'sectionalize' as budget,
        sectionalize_spending as used,
        sectionalize_budget as allowed,
        sectionalize_unit as unit
    from plan
    union all
    select
        'fast_trip' as budget,
        fast_trip_spending as used,
        fast_trip_budget as allowed,
        fast_trip_unit as unit
    from plan
    union all
    select
        'saifi' as budget,
        expected_saifi as used,
        saifi_limit as allowed,
        'interruptions per customer' as unit
    from plan
)

select
    budget,
    used,
    allowed,
    unit,
    used / nullif(allowed, 0) as used_share
from budgets
order by budget;
