-- The circuits as the run saw them: one row for each run and circuit in scope.
create table results.circuits (
    run_id integer not null,
    circuit_id varchar not null,
    -- The circuit's name.
    circuit_name varchar,
    -- The circuit's region.
    region varchar,
    -- The High Fire-Threat District tier, or 0 outside the districts.
    hftd_tier integer,
    -- Degrees north, WGS 84.
    latitude double,
    -- Degrees east, WGS 84.
    longitude double,
    -- The length of its overhead lines.
    overhead_miles double,
    -- People assigned to it from the census.
    population double,
    -- Its customers, which weigh its outages.
    customers double not null,
    -- Whether the customers are estimated from the population.
    is_customers_estimated boolean not null,
    -- The loss from one ignition (h).
    consequence double not null,
    -- What sectionalizing takes from its budget (c).
    sectionalize_cost double not null,
    -- What fast-trip takes from its budget (b).
    fast_trip_cost double not null,
    -- The share of ignitions that fast-trip prevents (beta).
    fast_trip_effectiveness double not null,
    -- The SAIFI that fast-trip adds in the period (gamma).
    fast_trip_impact double not null,
    -- The SAIFI that one PSPS event adds (delta).
    psps_impact double not null,
    -- The option in place, whose measures cost nothing: none, sectionalize or fast_trip.
    installed_option varchar not null,
    -- The share of an ignition's loss that a PSPS action averts.
    psps_effectiveness double not null,
    -- The shutoffs in one PSPS action: those that it takes to catch one ignition.
    psps_shutoffs double not null,
    -- What the circuit's mean customer counts in the SAIFI limit. Both impacts include it.
    outage_weight double not null
);

-- What a plan may use: one row for each run and period.
create table results.limits (
    run_id integer not null,
    period_start date not null,
    -- The budget for sectionalizing (C).
    sectionalize_budget double not null,
    -- The unit of that budget and its costs: circuits or usd.
    sectionalize_unit varchar not null,
    -- The budget for fast-trip (B).
    fast_trip_budget double not null,
    -- The unit of that budget and its costs: circuits or usd.
    fast_trip_unit varchar not null,
    -- The SAIFI that fast-trip and PSPS may cause together (W).
    reliability_limit double not null,
    -- The unit of consequence, and so of loss.
    loss_unit varchar not null
);

-- What a circuit must or must never have: one row for each run and rule, locks included.
create table results.circuit_rules (
    run_id integer not null,
    -- The rule's place among those of its table, from 1.
    rule_number integer not null,
    circuit_id varchar not null,
    -- must or never.
    kind varchar not null,
    -- sectionalize, fast_trip or psps.
    measure varchar not null,
    -- Why the planner set the rule.
    reason varchar not null
);

-- The least and most spending in a region: one row for each run and rule.
create table results.region_rules (
    run_id integer not null,
    rule_number integer not null,
    -- The region whose circuits count.
    region varchar not null,
    -- least or most.
    kind varchar not null,
    -- sectionalize, fast_trip or both.
    measure varchar not null,
    -- The spending, in the unit that results.limits gives for the measure.
    amount double not null,
    reason varchar not null
);

-- One row for each run, method and period.
create table results.plans (
    run_id integer not null,
    -- How the plan was made: robust is the recommendation, and the others are for comparison.
    method varchar not null,
    period_start date not null,
    -- Why the search for the best worst case ended. Null for a method that has none.
    solver_status varchar,
    -- Whether the plan keeps every budget and limit.
    is_within_limits boolean not null
);

-- One row for each run, method, period and circuit in scope.
create table results.decisions (
    run_id integer not null,
    method varchar not null,
    period_start date not null,
    circuit_id varchar not null,
    -- none, sectionalize, or fast_trip, which includes sectionalizing.
    option varchar not null,
    -- Whether the circuit is sectionalized, so that it can be shut off.
    is_sectionalized boolean not null,
    -- Whether the circuit has fast-trip protection.
    has_fast_trip boolean not null,
    -- The circuit's ignitions in the worst scenario found for this plan.
    worst_case_ignitions bigint not null,
    -- The circuit's shutoffs in the best response to that scenario.
    worst_case_psps_events bigint not null,
    -- The ignitions that those shutoffs catch. The shutoffs are psps_shutoffs times this, rounded.
    worst_case_psps_actions bigint not null
);

-- From what is installed to a plan: one row for each run, method, period, circuit and measure.
create table results.equipment_changes (
    run_id integer not null,
    method varchar not null,
    period_start date not null,
    circuit_id varchar not null,
    -- sectionalize or fast_trip.
    measure varchar not null,
    -- add or remove.
    change varchar not null,
    -- What it takes from the measure's budget, in the unit that results.limits gives.
    cost double not null
);

-- Each budget, limit or rule that a plan breaks: one row for each run, method, period and breach.
create table results.breaches (
    run_id integer not null,
    method varchar not null,
    period_start date not null,
    -- The breach's place in the plan's list, from 1.
    breach_number integer not null,
    -- What is broken, in a sentence with the figures.
    breach varchar not null
);

-- One row for each run, method, period and metric.
create table results.metrics (
    run_id integer not null,
    method varchar not null,
    period_start date not null,
    -- The metric's name.
    metric varchar not null,
    -- The figure.
    value double not null,
    -- The figure's unit.
    unit varchar not null,
    -- What it rests on: proven for the run's uncertainty set, simulated, or observed.
    basis varchar not null
);

-- The solver's progress: one row for each run, method and iteration.
create table results.solver_iterations (
    run_id integer not null,
    method varchar not null,
    -- The iteration's position.
    iteration_number integer not null,
    -- What the iteration did.
    phase varchar not null,
    -- No plan has a smaller worst case.
    lower_bound double not null,
    -- The best plan so far has no larger a worst case.
    upper_bound double not null,
    -- The time since the search began.
    elapsed_s double not null,
    -- The prices of reliability, which are rows of the master problem.
    price_count integer not null,
    -- The columns of the master problem.
    column_count integer not null
);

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
