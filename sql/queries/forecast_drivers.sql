-- What drives the forecast?
-- The factor by which the ignition rate changes with one standard deviation of each covariate,
-- the others held fixed, and its 95% interval. Only the regression model has rows.
select
    term,
    kind,
    exp(standardized_estimate) as rate_ratio,
    exp(standardized_estimate - 1.959964 * standardized_standard_error) as rate_ratio_lower,
    exp(standardized_estimate + 1.959964 * standardized_standard_error) as rate_ratio_upper
from results.latest_coefficients
where kind not in ('intercept', 'season')
order by abs(standardized_estimate) desc, term asc;
