-- Who bears the outages: one row for each run, method, period, circuit in scope and cause.
create table results.circuit_outages (
    run_id integer not null,
    method varchar not null,
    period_start date not null,
    circuit_id varchar not null,
    -- fast_trip or psps.
    cause varchar not null,
    -- The region, or null for circuits that have none.
    region varchar,
    -- The customers over whom SAIFI and SAIDI are taken.
    customers double not null,
    -- How long one outage lasts: the circuit's own figure, or else the setting.
    duration_minutes double not null,
    -- Interruptions expected in the period for each of these customers.
    expected_saifi double,
    -- Minutes without power expected in the period for each of these customers.
    expected_saidi_minutes double,
    -- Minutes without power expected in the period, summed over these customers.
    expected_customer_minutes double not null,
    -- Whether the figures assume that shutoffs are called with perfect foresight of ignitions.
    is_perfect_foresight boolean not null
);

-- Who bears the outages: one row for each run, method, period, region and cause.
create table results.region_outages (
    run_id integer not null,
    method varchar not null,
    period_start date not null,
    region varchar,
    cause varchar not null,
    customers double not null,
    expected_saifi double,
    expected_saidi_minutes double,
    expected_customer_minutes double not null,
    is_perfect_foresight boolean not null
);

-- Each measure against none, if values were stated: one row for each run, circuit and measure.
create table results.benefit_costs (
    run_id integer not null,
    period_start date not null,
    circuit_id varchar not null,
    -- sectionalize, with a shutoff for every ignition; or fast_trip, with no shutoff.
    measure varchar not null,
    -- Whether this is the option that the robust plan takes for the circuit.
    is_chosen boolean not null,
    -- The present value of the harm from ignitions that the measure averts.
    averted_harm_usd double not null,
    -- The present value of the harm from the outages that it causes.
    outage_harm_usd double not null,
    -- What is still to be paid. Fast-trip includes sectionalizing. Null if no cost is stated.
    cost_usd double,
    -- The harm averted less the harm caused, over the cost. Null if the cost is 0 or not stated.
    benefit_cost_ratio double,
    is_perfect_foresight boolean not null
);

-- What was asked of a plan: one row for each run of the kinds score, explain and respond.
create table results.questions (
    run_id integer not null,
    -- The planning run whose circuits, limits, set and simulated periods were used.
    plan_run_id integer not null,
    -- The file that was read, or the id of the circuit that was explained.
    subject varchar not null,
    -- The answer, as it was printed.
    answer varchar not null
);

-- A circuit's options, the rest of the robust plan held: one row for each run and option.
create table results.circuit_options (
    run_id integer not null,
    circuit_id varchar not null,
    option varchar not null,
    is_chosen boolean not null,
    -- Whether the plan keeps every budget, limit and rule with this option.
    is_within_limits boolean not null,
    -- The whole plan's mean loss over simulated periods, with perfect foresight of ignitions.
    expected_loss double not null,
    -- The loss in the worst scenario found for the whole plan.
    worst_case_lower_bound double not null,
    -- No scenario in the uncertainty set gives the whole plan a larger loss.
    worst_case_upper_bound double not null
);

-- A choice reversed and all else planned anew: one row for each run, if any plan allows it.
create table results.forced_choices (
    run_id integer not null,
    circuit_id varchar not null,
    -- The option that the circuit takes in the best such plan found.
    forced_option varchar not null,
    -- The best possible worst case rises by at least this.
    added_loss_lower_bound double not null,
    -- The best possible worst case rises by at most this.
    added_loss_upper_bound double not null,
    -- Why the search ended.
    solver_status varchar not null
);

-- The response to a near-term forecast: one row for each run and circuit with ignitions in it.
create table results.responses (
    run_id integer not null,
    -- The method of the plan in force.
    method varchar not null,
    circuit_id varchar not null,
    -- The circuit's name.
    circuit_name varchar,
    option varchar not null,
    -- The ignitions that the forecast expects, before any measure.
    forecast_ignitions double not null,
    -- The PSPS actions to take, each against one ignition, and of psps_shutoffs shutoffs.
    psps_actions bigint not null,
    -- What they take from the SAIFI limit, with any weights for customers.
    psps_saifi double not null,
    -- The loss to expect with no shutoff, if the forecast is right.
    loss_without_psps double not null,
    -- The loss to expect after the shutoffs, if the forecast is right.
    loss_with_psps double not null
);
