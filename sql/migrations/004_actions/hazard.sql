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
    consequence double not null,
    mean_day double not null,
    mean_severity double not null,
    size_losses double[] not null,
    large_fire_weight double not null
);

insert into results.danger_circuits
with sizes as (
    select
        run_id,
        circuit_id,
        list(size_loss order by acres) as size_losses
    from danger_sizes
    group by all
),

-- Of the losses by size only the ratios counted, so they are scaled to the mean ignition's.
scaled as (
    select
        run_id,
        circuit_id,
        danger_profiles.mean_ignition_loss,
        scales.consequence,
        scales.mean_day,
        scales.mean_severity,
        sizes.size_losses,
        danger_profiles.mean_ignition_loss / nullif(if(
            scales.mean_severity < 1,
            scales.mean_severity * list_max(sizes.size_losses),
            list_dot_product(sizes.size_losses, [0.764, 0.194, 0.028, 0.008, 0.006]::double[])
        ), 0) as scale
    from danger_profiles
    -- A run without daily weather had a flat profile, which its case gives again.
    inner join retired.danger_circuits as scales using (run_id, circuit_id)
    inner join sizes using (run_id, circuit_id)
)

select
    * exclude (size_losses, scale),
    list_transform(size_losses, loss -> loss * coalesce(scale, 0)) as size_losses,
    1 as large_fire_weight
from scaled;

create table results.danger_tails (
    run_id integer not null,
    circuit_id varchar not null,
    index_name varchar not null,
    weather_years integer[] not null,
    risk_shares double[] not null,
    ignition_shares double[] not null,
    days smallint[] not null,
    spells smallint[] not null,
    trip_days double[] not null
);

-- These runs charged every armed day alike, and had only the shares of the risk.
insert into results.danger_tails by name
with years as (
    select
        run_id,
        circuit_id,
        list(past.weather_year order by past.weather_year) as weather_years,
        flatten(list(past.danger_days order by past.weather_year)) as days,
        flatten(list(past.danger_spells order by past.weather_year)) as spells
    from danger_years as past
    semi join results.danger_circuits using (run_id, circuit_id)
    group by all
),

tails as (
    select
        years.*,
        'danger' as index_name,
        danger_profiles.danger_shares as risk_shares
    from years
    inner join danger_profiles using (run_id, circuit_id)
    union all by name
    select
        run_id,
        circuit_id,
        years.weather_years,
        'season' as index_name,
        [danger_profiles.season_danger_share] as risk_shares,
        repeat([danger_profiles.season_days], len(years.weather_years)) as days,
        repeat([least(danger_profiles.season_days, 1)], len(years.weather_years)) as spells
    from years
    inner join danger_profiles using (run_id, circuit_id)
)

select
    *,
    risk_shares as ignition_shares,
    days as trip_days
from tails;

insert into results.coefficients by name
select
    run_id,
    'trips' as model_part,
    0 as term_number,
    'log_danger' as term,
    0 as estimate
from results.danger_circuits
group by run_id;

create table results.simulated_fires (
    run_id integer not null,
    year_count integer not null,
    expected_loss double not null,
    least_loss double not null,
    year_steps blob not null,
    circuits blob not null,
    loss_steps blob not null,
    danger_levels blob not null,
    weather_levels blob not null,
    seasons blob not null,
    least_rates blob not null
);
