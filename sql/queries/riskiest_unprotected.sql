-- Which are the twenty riskiest circuits that the plan leaves unprotected?
-- They get no equipment and no work on the line, in any year. Risk is expected ignitions times
-- consequence. The rank and share are among all in scope.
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
where is_latest and is_recommended and not is_protected
order by risk_rank, circuit_id
limit 20;
