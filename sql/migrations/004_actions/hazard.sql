-- danger_notes needs no backfill: every run also has those notes in forecast_notes.

alter table results.calibrations add column notes varchar[];

create table results.calibration_draws (
    run_id integer not null,
    period_start date not null,
    period_end date not null,
    expected_ignitions double[] not null,
    scale_ignitions blob not null,
    scored_ignitions blob not null
);

create table results.bounds (
    run_id integer not null,
    set_name varchar not null,
    period_start date not null,
    circuit_id varchar not null,
    group_id varchar,
    scale double,
    lower_ignitions bigint not null,
    upper_ignitions bigint not null,
    is_saturated boolean not null
);

insert into results.bounds by name
select
    run_id,
    period_start,
    circuit_id,
    group_id,
    lower_ignitions,
    upper_ignitions,
    scale,
    'own' as set_name,
    false as is_saturated
from retired.bounds;

insert into results.bounds by name
select
    comparison_bounds.run_id,
    comparison_bounds.period_start,
    comparison_bounds.circuit_id,
    comparison_bounds.group_id,
    comparison_bounds.lower_ignitions,
    comparison_bounds.upper_ignitions,
    comparison_bounds.set_name,
    comparison_sets.is_saturated
from comparison_bounds
inner join comparison_sets using (run_id, period_start, set_name);

create table results.groups (
    run_id integer not null,
    set_name varchar not null,
    period_start date not null,
    group_number integer not null,
    group_id varchar not null,
    expected_ignitions double,
    scale double,
    lower_ignitions bigint not null,
    upper_ignitions bigint not null
);

insert into results.groups by name
select
    run_id,
    period_start,
    group_number,
    group_id,
    expected_ignitions,
    scale,
    lower_ignitions,
    upper_ignitions,
    'own' as set_name
from retired.groups;

insert into results.groups by name from comparison_groups;

create table results.coefficients (
    run_id integer not null,
    term_number integer not null,
    model_part varchar not null,
    term varchar not null,
    kind varchar,
    transform varchar,
    estimate double not null,
    standard_error double,
    standardized_estimate double,
    standardized_standard_error double
);

insert into results.coefficients by name
select
    run_id,
    term,
    kind,
    transform,
    estimate,
    standard_error,
    standardized_estimate,
    standardized_standard_error,
    'ignitions' as model_part,
    row_number() over (partition by run_id order by term, kind) as term_number
from retired.coefficients;

insert into results.coefficients by name
select
    run_id,
    term_number,
    model_part,
    term,
    standard_error,
    coefficient as estimate
from danger_effects;

create table results.diagnostics (
    run_id integer not null,
    model_part varchar not null,
    name varchar not null,
    value double not null,
    description varchar not null
);

insert into results.diagnostics by name
select
    run_id,
    name,
    value,
    description,
    'ignitions' as model_part
from retired.diagnostics;

insert into results.diagnostics by name
select
    run_id,
    'rate' as model_part,
    candidate as name,
    deviance_change as value,
    format('Change in the deviance of {:,} held-out ignitions; kept if below 0', held_out_ignitions)
        as description
from danger_trials;

create table results.fitted_totals (
    run_id integer not null,
    year integer,
    bin_number integer,
    circuit_count integer,
    fitted_ignitions double not null,
    observed_ignitions integer not null
);

insert into results.fitted_totals by name from fitted_years;
insert into results.fitted_totals by name from fitted_bins;

create table results.danger_variables (
    run_id integer not null,
    fire_weather varchar not null,
    index_column varchar,
    first_day date not null,
    last_day date not null,
    lowest double not null,
    typical double not null,
    highest double not null
);

insert into results.danger_variables by name
select
    spans.run_id,
    spans.fire_weather,
    spans.lowest,
    spans.typical,
    spans.highest,
    danger_models.first_day,
    danger_models.last_day,
    if(spans.fire_weather = 'index', danger_models.index_column, null) as index_column
from retired.danger_variables as spans
inner join danger_models using (run_id);

create table results.danger_circuits (
    run_id integer not null,
    circuit_id varchar not null,
    ignition_loss double not null,
    danger_shares double[] not null,
    season_danger_share double not null,
    season_days integer not null,
    consequence double not null,
    mean_day double not null,
    mean_severity double not null,
    size_losses double[] not null
);

insert into results.danger_circuits by name
with sizes as (
    select
        run_id,
        circuit_id,
        list(size_loss order by acres) as size_losses
    from danger_sizes
    group by all
)

select
    danger_profiles.run_id,
    danger_profiles.circuit_id,
    danger_profiles.danger_shares,
    danger_profiles.season_danger_share,
    danger_profiles.season_days,
    danger_profiles.mean_ignition_loss as ignition_loss,
    scales.consequence,
    scales.mean_day,
    scales.mean_severity,
    sizes.size_losses
from danger_profiles
-- A run without daily weather had a flat profile, which its case gives again.
inner join retired.danger_circuits as scales using (run_id, circuit_id)
inner join sizes using (run_id, circuit_id);
