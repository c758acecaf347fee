-- Which circuits does the plan protect, and how?
-- By equipment, new devices or work on the line, in any of its years, riskiest first. The option is
-- that of the first year. Risk is expected ignitions times consequence.
select
    circuit_id,
    circuit_name,
    region,
    hftd_tier,
    option,
    risk,
    risk_rank,
    final_option,
    built_measures,
    built_miles,
    added_reclosers,
    added_switches
from reporting.circuit_plans
where is_latest and is_recommended and is_protected
order by risk_rank, circuit_id;
