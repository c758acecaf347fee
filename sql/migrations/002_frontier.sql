-- What a better ordinary period costs in worst case: one row for each run, period and slack.
create table results.frontier (
    run_id integer not null,
    period_start date not null,
    -- The share of the best worst case that this plan may give up.
    worst_case_slack double not null,
    -- Whether this is the robust plan, at the run's own slack.
    is_recommended boolean not null,
    -- No scenario in the run's uncertainty set gives the plan a larger loss.
    worst_case_upper_bound double not null,
    -- The plan's mean loss over simulated periods that it has not seen.
    expected_loss double not null,
    -- The share of the loss with no measure that the plan removes.
    risk_removed double not null,
    -- How many circuits the plan sectionalizes.
    sectionalized_circuits integer not null,
    -- How many of them have fast-trip protection.
    fast_trip_circuits integer not null
);

-- The distribution of loss: one row for each run, method, period and simulated evaluation period.
create table results.simulated_losses (
    run_id integer not null,
    method varchar not null,
    period_start date not null,
    period_number integer not null,
    -- The loss in the period, after the best response.
    loss double not null,
    -- The loss in the period with no measure.
    unmitigated_loss double not null
);
