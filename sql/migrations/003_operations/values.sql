-- What harm is worth: one row for each run whose settings state the values.
create table results.stated_values (
    run_id integer not null,
    -- The harm of one unit of loss.
    loss_usd double not null,
    -- The yearly rate at which later sums are discounted.
    discount_rate double not null,
    -- The ratio below which a purchase is forbidden.
    least_benefit_cost_ratio double
);

-- What an outage is worth: one row for each run with stated values, and circuit.
create table results.minute_values (
    run_id integer not null,
    circuit_id varchar not null,
    -- The harm of all its customers being without power for one minute.
    circuit_minute_usd double not null
);

-- Lives and prices: one row for each run with stated values, measure and circuit.
create table results.measure_values (
    run_id integer not null,
    measure varchar not null,
    circuit_id varchar not null,
    -- How long it serves.
    lifetime_years double not null,
    -- The price of equipment, where it is stated. Null for a measure that is built by the mile.
    equipment_cost_usd double
);

-- The recommended plan against itself without some purchases, each at its best rules: one row for
-- each run and subject. Sums are present values at the plan's start. Do not add up the rows.
create table results.present_values (
    run_id integer not null,
    -- plan for all purchases, or a measure. sectionalize includes the fast-trip that needs it.
    subject varchar not null,
    averted_harm_usd double not null,
    outage_harm_usd double not null,
    -- What the purchases cost. Null if some price is not stated.
    cost_usd double,
    benefit_cost_ratio double,
    is_perfect_foresight boolean not null
);

-- The recommended plan against itself without one purchase: one row for each run, year, circuit and
-- measure bought. Sums are present values in that year. fast_trip includes sectionalizing.
create table results.purchase_values (
    run_id integer not null,
    year integer not null,
    circuit_id varchar not null,
    measure varchar not null,
    averted_harm_usd double not null,
    outage_harm_usd double not null,
    cost_usd double,
    benefit_cost_ratio double,
    is_perfect_foresight boolean not null
);

-- Risk against money spent on building: one row for each run, curve and point.
create table results.buy_down (
    run_id integer not null,
    -- plan, year by year; all_measures; a measure's name and _alone; or riskiest_miles.
    curve varchar not null,
    -- The point's position on its curve, from 0 for no work.
    point_number integer not null,
    -- What all the work costs.
    spending_usd double not null,
    -- A year's expected loss after the work, under the day-ahead operator if the run has one.
    remaining_risk double not null
);
