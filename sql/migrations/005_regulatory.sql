-- The option in place before the plan: none, sectionalize or fast_trip. Its measures cost nothing.
alter table results.circuits add column installed_option varchar default 'none';
-- The share of an ignition's loss that a PSPS action averts.
alter table results.circuits add column psps_effectiveness double default 1;
-- The shutoffs in one PSPS action: those that it takes to catch one ignition.
alter table results.circuits add column psps_shutoffs double default 1;
-- What the circuit's mean customer counts in the SAIFI limit. Both impacts include it.
alter table results.circuits add column outage_weight double default 1;

-- The ignitions that those shutoffs catch. The shutoffs are psps_shutoffs times this, rounded.
alter table results.decisions add column worst_case_psps_actions bigint;
update results.decisions set worst_case_psps_actions = worst_case_psps_events;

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
