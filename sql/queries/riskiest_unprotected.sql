-- Which are the twenty riskiest circuits that the plan leaves unprotected?
-- They get no equipment and no work on the line, in any year. Risk is expected ignitions times
-- consequence. The rank and share are among all in scope.
with protected as (
    select circuit_id from results.latest_decision_measures
    where method = 'robust'
    union distinct
    select circuit_id from results.latest_circuit_years
    where method = 'robust' and equipment != 'none'
    union distinct
    select circuit_id from results.latest_construction
    where method = 'robust'
)

select
    circuit_id,
    circuit_name,
    region,
    hftd_tier,
    expected_ignitions,
    risk,
    risk_share,
    risk_rank
from reporting.circuit_risks
where is_latest and circuit_id not in (select protected.circuit_id from protected)
order by risk_rank, circuit_id
limit 20;
