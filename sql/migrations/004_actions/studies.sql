-- A backtest's period, a point of a sweep or of the synthetic study, and a case study's experiment
-- are each a trial.
-- noqa: disable=AM04
create table results.trials (
    run_id integer not null,
    trial_number integer not null,
    settings varchar not null,
    varied_setting varchar,
    varied_value double,
    conflict varchar,
    period_start date,
    period_end date,
    expected_ignitions double,
    observed_ignitions integer,
    deviance double,
    is_in_set boolean
);

create table results.trial_plans (
    run_id integer not null,
    trial_number integer not null,
    method varchar not null,
    is_secondary boolean not null,
    solver_status varchar,
    is_within_limits boolean not null
);

create table results.trial_metrics (
    run_id integer not null,
    trial_number integer not null,
    method varchar not null,
    is_secondary boolean not null,
    metric varchar not null,
    value double not null
);

create table results.trial_decisions (
    run_id integer not null,
    trial_number integer not null,
    method varchar not null,
    is_secondary boolean not null,
    circuit_id varchar not null,
    option varchar not null
);

insert into results.trials by name
select
    run_id,
    period_start,
    period_end,
    expected_ignitions,
    observed_ignitions,
    deviance,
    is_in_set,
    '{}' as settings,
    row_number() over (partition by run_id order by period_start) as trial_number
from backtest_periods;

-- A sweep from before format 3 has its settings only as the columns of its points.
insert into results.trials by name
with columns_as_rows as (
    unpivot sweep_points
    on
    sectionalize_share, fast_trip_share, sectionalize_budget_usd, fast_trip_budget_usd, saifi_limit,
    fast_trip_effectiveness, fast_trip_interruptions, miscoverage, worst_case_slack
    into name name value value
),

point_settings as (
    select * from sweep_values
    union all by name
    select
        run_id,
        point_number,
        if(name = 'miscoverage', 'uncertainty.', 'plan.') || name as setting,
        value
    from columns_as_rows
    where run_id not in (select sweep_values.run_id from sweep_values)
),

documents as (
    select
        run_id,
        point_number,
        to_json(map(list(setting order by setting), list(value order by setting))) as settings
    from point_settings
    group by run_id, point_number
)

select
    run_id,
    point_number as trial_number,
    sweep_points.varied_setting,
    sweep_points.varied_value,
    sweep_points.conflict,
    documents.settings
from sweep_points
inner join documents using (run_id, point_number);

insert into results.trials by name
select distinct
    run_id,
    trial_number,
    json_object(
        'plan.fast_trip_interruptions', fast_trip_interruptions, 'plan.saifi_limit', saifi_limit
    ) as settings
from case_outcomes;

create temp table old_coverage as
select
    *,
    dense_rank() over (
        partition by run_id order by varied_parameter desc, miscoverage asc, autocorrelation asc
    ) as trial_number
from synthetic_coverage;

insert into results.trials by name
select distinct
    run_id,
    trial_number,
    json_object('autocorrelation', autocorrelation, 'miscoverage', miscoverage) as settings,
    varied_parameter as varied_setting,
    if(varied_parameter = 'miscoverage', miscoverage, autocorrelation) as varied_value
from old_coverage;

create temp table old_periods as
select
    run_id,
    period_start,
    trial_number
from results.trials;

create temp table old_plans as
select
    backtest_outcomes.* exclude (period_start, observed_risk_removed), -- noqa: RF02
    old_periods.trial_number,
    false as is_secondary
from backtest_outcomes
inner join old_periods using (run_id, period_start)
union all by name
select
    * exclude (point_number),
    point_number as trial_number,
    false as is_secondary
from sweep_outcomes
union all by name
select
    * exclude (has_tie_rule, saifi_limit, fast_trip_interruptions),
    has_tie_rule as is_secondary
from case_outcomes;

insert into results.trial_plans
select
    run_id,
    trial_number,
    method,
    is_secondary,
    solver_status,
    is_within_limits
from old_plans;

insert into results.trial_metrics by name
with figures as (
    select * exclude (solver_status, is_within_limits) from old_plans
    where run_id not in (select sweep_metrics.run_id from sweep_metrics)
    union all by name
    select
        * exclude (varied_parameter, miscoverage, autocorrelation, set_name),
        set_name as method,
        false as is_secondary
    from old_coverage
    union all by name
    select
        run_id,
        old_periods.trial_number,
        backtest_deviances.model as method,
        false as is_secondary,
        backtest_deviances.deviance
    from backtest_deviances
    inner join old_periods using (run_id, period_start)
),

numbers as (
    select
        run_id,
        trial_number,
        method,
        is_secondary,
        columns(* exclude (run_id, trial_number, method, is_secondary))::double
    from figures
),

columns_as_rows as (
    unpivot numbers
    on columns(* exclude (run_id, trial_number, method, is_secondary))
    into name metric value value
)

select * from columns_as_rows
union all by name
select
    run_id,
    point_number as trial_number,
    method,
    false as is_secondary,
    metric,
    value
from sweep_metrics;

insert into results.trial_decisions
select
    run_id,
    old_periods.trial_number,
    decisions.method,
    false as is_secondary,
    decisions.circuit_id,
    decisions.option
from backtest_decisions as decisions
inner join old_periods using (run_id, period_start)
union all
select
    run_id,
    point_number as trial_number,
    method,
    false as is_secondary,
    circuit_id,
    option
from sweep_decisions
union all
-- A case study kept the options of its first trial alone.
select
    run_id,
    1 as trial_number,
    method,
    has_tie_rule as is_secondary,
    circuit_id,
    first_option as option
from case_decisions;

drop table old_coverage;
drop table old_periods;
drop table old_plans;

alter table results.replay_outcomes add column plan_run_id integer;
alter table results.replay_outcomes add column weather_error double;
alter table results.replay_outcomes add column threshold_factor double;
alter table results.replay_outcomes add column has_trees boolean;

update results.replay_outcomes
set plan_run_id = replays.plan_run_id, weather_error = replays.weather_error
from replays
where replay_outcomes.run_id = replays.run_id;
