-- By what share do ignitions change when one covariate rises by a standard deviation?
-- With the 95% confidence interval. Only the regression model has rows.
select
    term,
    transform,
    exp(standardized_estimate) - 1 as change,
    exp(standardized_estimate - 1.96 * standardized_standard_error) - 1 as change_lower,
    exp(standardized_estimate + 1.96 * standardized_standard_error) - 1 as change_upper
from results.coefficients
where run_id = getvariable('run_id') and kind not in ('intercept', 'season')
order by standardized_estimate, term;
