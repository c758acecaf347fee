-- When does the recommended plan arm or shut off? Its rows of reporting.operating_rules that hold
-- a rule, from the riskiest circuit down. An action that a rule never takes has no days.
select
    year,
    circuit_id,
    circuit_name,
    region,
    hftd_tier,
    segment_id,
    device,
    fast_trip_threshold,
    psps_threshold,
    nullif(is_seasonal, false) as is_seasonal,
    if(is_seasonal or fast_trip_threshold is not null, expected_fast_trip_days, null)
        as expected_fast_trip_days,
    if(psps_threshold is not null, expected_psps_days, null) as expected_psps_days
from reporting.operating_rules
where run_id = getvariable('run_id') and is_recommended and rule != 'none'
order by risk_rank, circuit_id, year, len(segment_id), segment_id;
