-- The catalogue as the run saw it: one row for each run and measure.
create table results.measures (
    run_id integer not null,
    -- The measure's place in the catalogue, from 1.
    measure_number integer not null,
    -- The measure's name, as results.measures lists it.
    measure varchar not null,
    -- What a reader calls it.
    label varchar not null,
    -- Its name as something on which money is spent.
    purchase varchar not null,
    -- What a rule asks of a circuit that must have it.
    demand varchar not null,
    -- The column of inputs and exports that says whether a circuit has it.
    flag_column varchar not null,
    -- The metric that counts the circuits that have it.
    count_metric varchar not null,
    -- The measures that a circuit must also have, with commas between them.
    needs varchar not null,
    -- Whether it lets a circuit be shut off.
    allows_psps boolean not null,
    -- Whether it can be switched off where it is installed.
    is_removable boolean not null,
    -- The budget's name, as results.budgets lists it.
    budget varchar not null
);

-- What a plan may spend: one row for each run, period and budget.
create table results.budgets (
    run_id integer not null,
    period_start date not null,
    -- The budget's place in the run's list, from 1.
    budget_number integer not null,
    budget varchar not null,
    -- The most that may be spent.
    amount double not null,
    -- The unit of the amount and of its measures' costs: circuits or usd.
    unit varchar not null
);

-- What each measure costs and does: one row for each run, circuit and measure.
create table results.circuit_measures (
    run_id integer not null,
    circuit_id varchar not null,
    measure varchar not null,
    -- What it takes from its budget, which is 0 where it is installed.
    cost double not null,
    -- The share of an ignition's loss that it prevents.
    effectiveness double not null,
    -- The SAIFI that it adds if it is on for the whole period.
    impact double not null,
    -- Whether the circuit has it before the plan.
    is_installed boolean not null
);

-- How long outages last: one row for each run, circuit and cause.
create table results.outage_durations (
    run_id integer not null,
    circuit_id varchar not null,
    -- psps, or the measure that causes the outage.
    cause varchar not null,
    -- The length of one outage.
    duration_minutes double not null
);

-- The plans: one row for each run, method, period, circuit and measure that the circuit then has.
create table results.decision_measures (
    run_id integer not null,
    method varchar not null,
    period_start date not null,
    circuit_id varchar not null,
    measure varchar not null
);

-- What a plan leaves of an ignition: one row for each run, method, period and circuit.
create table results.circuit_losses (
    run_id integer not null,
    method varchar not null,
    period_start date not null,
    circuit_id varchar not null,
    -- The mean loss from one ignition, before any shutoff that needs foresight.
    ignition_loss double not null
);
