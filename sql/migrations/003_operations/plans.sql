-- Who operates the plans: one row for each run. A run of format 1 or 2 has none, and had foresight.
create table results.operators (
    run_id integer not null,
    -- foresight or day_ahead.
    operator varchar not null,
    -- Whether the run knows each day's danger. Without it, all days count as alike.
    has_daily_weather boolean not null,
    -- The most days that a rule may shut a circuit off in a mean period.
    most_psps_days double
);

-- How a circuit's risk is spread over days: one row for each run and circuit.
create table results.danger_profiles (
    run_id integer not null,
    circuit_id varchar not null,
    -- The loss from the circuit's mean ignition, with the severity of its days.
    mean_ignition_loss double not null,
    -- The share of the risk on days of at least each danger: 1/128, then each 1.41 times the last.
    danger_shares double[] not null,
    -- The share of the risk that lies in the fire season.
    season_danger_share double not null,
    -- The days of the period that lie in the fire season.
    season_days integer not null
);

-- The dangerous days of past weather: one row for each run, circuit and weather year.
create table results.danger_years (
    run_id integer not null,
    circuit_id varchar not null,
    -- The year in which the past period, with the plan's own dates, began. 0 without weather.
    weather_year integer not null,
    -- The days of at least each danger, at the levels of results.danger_profiles.
    danger_days integer[] not null,
    -- The unbroken spells that those days form.
    danger_spells integer[] not null
);

-- What arming fast-trip costs: one row for each run and circuit.
create table results.fast_trip_rates (
    run_id integer not null,
    circuit_id varchar not null,
    -- Interruptions for each of its customers on a day armed (phi).
    interruptions_per_day double not null
);

-- The measures that are built by the mile: one row for each run, measure and circuit.
create table results.line_measures (
    run_id integer not null,
    measure varchar not null,
    circuit_id varchar not null,
    -- What one mile costs.
    cost_usd_per_mile double not null,
    -- The share of a treated mile's ignitions that it prevents.
    effectiveness double not null,
    -- The share that it and armed fast-trip prevent together.
    effectiveness_with_fast_trip double not null,
    -- The share of a treated mile's fast-trip outages that it prevents.
    outage_reduction double not null
);

-- The line that can still be treated: one row for each run, circuit and part.
create table results.parts (
    run_id integer not null,
    circuit_id varchar not null,
    -- The circuit's miles in one tier, or a segment that you listed.
    part varchar not null,
    hftd_tier integer,
    -- The length of overhead line.
    miles double not null,
    -- The part's share of its circuit's risk.
    risk_share double not null,
    -- The part's share of its circuit's overhead line, and so of its fast-trip outages.
    line_share double not null
);

-- What each year may use: one row for each run and year of the plan.
create table results.year_limits (
    run_id integer not null,
    -- The calendar year in which that year of the plan begins.
    year integer not null,
    -- The most that the year's capital work may cost.
    capital_budget_usd double,
    -- The most interruptions per customer from fast-trip and PSPS.
    saifi_limit double not null,
    -- The most minutes without power per customer from them.
    saidi_limit_minutes double
);

-- The caps on building: one row for each run, year and measure that has one.
create table results.mile_limits (
    run_id integer not null,
    year integer not null,
    measure varchar not null,
    -- The most miles that can be built.
    most_miles double not null
);

-- The work list: one row for each run, method, year, circuit, part and measure that is built.
create table results.construction (
    run_id integer not null,
    method varchar not null,
    year integer not null,
    circuit_id varchar not null,
    part varchar not null,
    measure varchar not null,
    miles double not null,
    -- What the work costs.
    cost_usd double not null
);

-- When to act: one row for each run, method, year and circuit. Danger is 1 on a circuit's mean day.
create table results.operating_rules (
    run_id integer not null,
    method varchar not null,
    year integer not null,
    circuit_id varchar not null,
    -- Fast-trip is armed on days of at least this danger. Null if never, or if by the season.
    fast_trip_threshold double,
    -- The circuit is shut off on days of at least this danger. Null if never.
    psps_threshold double,
    -- Whether fast-trip is armed through the fire season, whatever the danger.
    is_seasonal boolean not null,
    -- The days with fast-trip armed in a mean weather year.
    expected_fast_trip_days double not null,
    -- The days shut off in a mean weather year.
    expected_psps_days double not null,
    -- The shutoffs that those days form.
    expected_psps_events double not null
);

-- Each circuit through the plan: one row for each run, method, year and circuit.
create table results.circuit_years (
    run_id integer not null,
    method varchar not null,
    year integer not null,
    circuit_id varchar not null,
    -- What it has in that year: none, sectionalize, or fast_trip, which includes sectionalizing.
    equipment varchar not null,
    -- What the year's new equipment and construction on it take from the capital budget.
    capital_spending_usd double not null,
    -- The loss to expect on it with no measure.
    initial_risk double not null,
    -- The loss to expect on it under the plan.
    remaining_risk double not null
);

-- Each year of a plan: one row for each run, method and year.
create table results.plan_years (
    run_id integer not null,
    method varchar not null,
    year integer not null,
    -- What the year's work takes from the capital budget.
    capital_spending_usd double not null,
    -- The miles that are built in the year.
    built_miles double not null,
    -- The loss to expect in the year, under the run's operator.
    expected_loss double not null,
    risk_removed double not null,
    -- The share removed by an operator who sees only the weather. Null without daily weather.
    risk_removed_day_ahead double,
    worst_case_upper_bound double not null,
    -- Interruptions per customer in a mean year.
    expected_saifi double not null,
    -- Minutes without power per customer in a mean year.
    expected_saidi_minutes double not null
);

-- The first year's rules in past weather: one row for each run, method and weather year.
create table results.weather_year_outages (
    run_id integer not null,
    method varchar not null,
    weather_year integer not null,
    expected_saifi double not null,
    expected_saidi_minutes double not null
);

-- What a reader must know of the plans: one row for each run and note.
create table results.plan_notes (
    run_id integer not null,
    note_number integer not null,
    -- Whether it casts doubt on the recommendation, and so is said first.
    is_warning boolean not null,
    note varchar not null
);

-- Every setting that could vary: one row for each run, point of a sweep and setting.
create table results.sweep_values (
    run_id integer not null,
    point_number integer not null,
    -- The setting, as section.key.
    setting varchar not null,
    value double not null
);

-- Every metric of a sweep's plans: one row for each run, point, method and metric.
create table results.sweep_metrics (
    run_id integer not null,
    point_number integer not null,
    method varchar not null,
    metric varchar not null,
    value double not null
);
