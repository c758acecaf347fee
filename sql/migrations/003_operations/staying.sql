-- What staying near an earlier plan came to: one row for each run with plan.stay_near.
create table results.stays (
    run_id integer not null,
    -- The run whose recommendation it stays near.
    earlier_run_id integer not null,
    -- The expected loss that a change had to save.
    least_gain double not null,
    -- The circuits whose equipment or work changed.
    changed_circuits integer not null,
    -- Those that a plan with no regard to the earlier one would have changed.
    free_changed_circuits integer not null,
    -- What staying adds to the first year's expected loss, against that free plan.
    added_expected_loss double not null,
    -- What it adds to the proven worst case.
    added_worst_case double not null
);

-- Why the recommendation left the earlier plan: one row for each run and circuit that changed.
create table results.decision_changes (
    run_id integer not null,
    circuit_id varchar not null,
    -- The earlier plan's equipment and work.
    earlier_decision varchar not null,
    -- The new plan's.
    decision varchar not null,
    -- The expected loss that the change saves on the circuit. Null if the earlier one is ruled out.
    gain double,
    -- Why it changed, in a sentence with the figures.
    reason varchar not null
);

-- How firm the recommendation's first year is: one row for each run and circuit.
create table results.decision_firmness (
    run_id integer not null,
    circuit_id varchar not null,
    -- The expected loss that the next best equipment and work would add, once the budgets that they
    -- take or free are priced. Below 0 if the choice is for the worst case. Null if it is forced.
    margin double,
    -- The margin over the circuit's own risk. Near 0, a small change of the data can turn it.
    firmness double,
    -- The next best equipment and work.
    runner_up varchar
);
