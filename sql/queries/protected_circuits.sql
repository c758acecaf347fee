-- Which circuits does the plan protect, and how?
-- The work list, riskiest first. Risk is expected ignitions times consequence.
select
    circuit_id,
    circuit_name,
    region,
    hftd_tier,
    option,
    risk,
    risk_rank
from reporting.circuit_plans
where is_latest and is_recommended and is_sectionalized
order by risk_rank, circuit_id;
