-- Format 1 held two measures, wide. Each select is in the order of its table's columns.
-- noqa: disable=AL03
insert into results.measures
select
    limits.run_id,
    catalogue.*
from results.limits as limits
cross join (
    values
    (
        1, 'sectionalize', 'sectionalize', 'sectionalizing', 'be sectionalized',
        'is_sectionalized', 'sectionalized_circuits', '', true, false, 'sectionalize'
    ),
    (
        2, 'fast_trip', 'fast-trip', 'fast-trip', 'have fast-trip',
        'has_fast_trip', 'fast_trip_circuits', 'sectionalize', false, true, 'fast_trip'
    )
) as catalogue;

insert into results.budgets
select
    run_id,
    period_start,
    1,
    'sectionalize',
    sectionalize_budget,
    sectionalize_unit
from results.limits
union all
select
    run_id,
    period_start,
    2,
    'fast_trip',
    fast_trip_budget,
    fast_trip_unit
from results.limits;

insert into results.circuit_measures
select
    run_id,
    circuit_id,
    'sectionalize',
    sectionalize_cost,
    0,
    0,
    installed_option != 'none'
from results.circuits
union all
select
    run_id,
    circuit_id,
    'fast_trip',
    fast_trip_cost,
    fast_trip_effectiveness,
    fast_trip_impact,
    installed_option = 'fast_trip'
from results.circuits;

insert into results.outage_durations
select
    run_id,
    circuit_id,
    cause,
    duration_minutes
from results.circuit_outages
where method = 'robust';

insert into results.decision_measures
select
    run_id,
    method,
    period_start,
    circuit_id,
    'sectionalize'
from results.decisions
where is_sectionalized
union all
select
    run_id,
    method,
    period_start,
    circuit_id,
    'fast_trip'
from results.decisions
where has_fast_trip;

insert into results.circuit_losses
select
    decisions.run_id,
    decisions.method,
    decisions.period_start,
    decisions.circuit_id,
    circuits.consequence * (1 - circuits.fast_trip_effectiveness * decisions.has_fast_trip::integer)
from results.decisions as decisions
left join results.questions as questions on decisions.run_id = questions.run_id
inner join results.circuits as circuits
    on
        circuits.run_id = coalesce(questions.plan_run_id, decisions.run_id)
        and decisions.circuit_id = circuits.circuit_id;
