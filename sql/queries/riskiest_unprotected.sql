-- Which are the twenty riskiest circuits that the plan leaves unprotected?
-- Risk is expected ignitions times consequence. The rank and share are among all in scope.
select
    circuit_id,
    circuit_name,
    region,
    hftd_tier,
    expected_ignitions,
    risk,
    risk_share,
    risk_rank
from reporting.circuit_plans
where is_latest and is_recommended and option = 'none'
order by risk_rank, circuit_id
limit 20;
