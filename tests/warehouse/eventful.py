"""The small utility's warehouse after a life that gives every ready query something to find."""

import shutil

import duckdb

AWKWARD_NAMES = (
    "<script>alert(1)</script>",
    "=1+1",
    "O'Neil\"; drop table x",
    "-2+3",
    "@SUM(A1)",
    "<r>rich</r>",
    "Peñasco\x1b[2J",
)

_EVENTS = """
    -- The second plan has one circuit fewer, other options and other figures.
    insert into shared.circuit_years select * replace (2 as run_id) from shared.circuit_years;
    update meta.shared_rows set source_run_id = run_id where table_name = 'circuit_years';
    update shared.circuit_years set equipment = [] where run_id = 1 and ends_with(circuit_id, '3');
    delete from shared.circuit_years where run_id = 2 and circuit_id = '000011101';
    delete from results.actions where run_id = 2 and circuit_id = '000011101';
    insert into meta.adoptions values (1, 1, '2025-01-01', 'the board', '', '');
    delete from results.circuits where run_id = 2 and circuit_id = '000011101';
    update results.circuits set consequence = 2 * consequence where run_id = 1;
    update results.metrics set value = 2 * value where run_id = 1;
    update results.circuits set region = null, hftd_tier = null where ends_with(circuit_id, '4');
    update results.circuits set medical_customers = customers // 20, critical_customers = 3
    where not ends_with(circuit_id, '2');

    -- Later runs of other kinds must not take its place.
    insert into results.runs
    select runs.* replace (later.id as run_id, later.kind as kind, later.status as status)
    from results.runs, (values
        (3, 'backtest', 'completed'), (4, 'backtest', 'completed'), (5, 'plan', 'failed'),
        (6, 'synthetic_study', 'completed'), (7, 'case_study', 'completed'),
        (8, 'sweep', 'completed')
    ) as later(id, kind, status)
    where run_id = 1;

    insert into results.trials by name
    select run_id, trial_number, '{}' as settings, day::date as period_start,
        day::date + 30 as period_end, run_id * 2.5 as expected_ignitions,
        month(day::date) as observed_ignitions, 1 as deviance, true as is_in_set
    from (values (3), (4)) as runs(run_id),
        (values (1, '2022-06-01'), (2, '2022-07-01'), (3, '2023-06-01')) as days(trial_number, day);

    -- The first and the last trial of each other study have the same settings.
    insert into results.trials by name
    select run_id, trial_number, 'miscoverage' as varied_setting,
        trial_number % 2 / 4 as varied_value,
        json_object('autocorrelation', 0.4, 'miscoverage', varied_value) as settings
    from range(6, 9) as runs(run_id), range(1, 4) as trials(trial_number);

    create temp table tried as
    select run_id, trial_number, method, is_secondary, factor
    from results.trials, (values
        ('robust', false, 10), ('planning_only', false, 12), ('planning_only', true, 11)
    ) as plans(method, is_secondary, factor)
    where run_id = 7 or not is_secondary;

    insert into results.trial_plans
    select run_id, trial_number, method, is_secondary, null, factor + trial_number < 14
    from tried where run_id <> 6;

    insert into results.trial_metrics
    select run_id, trial_number, method, is_secondary, metric, case metric
        when 'unmitigated_loss' then (trial_number + 5) ** 3
        when 'worst_case_upper_bound' then 65
        when 'is_within_worst_case' then (factor * 5 + trial_number ** 3 <= 65)::integer
        else factor * 5 + trial_number ** 3 + length(metric) - length('loss') end
    from tried, unnest([
        'loss', 'unmitigated_loss', 'worst_case_upper_bound', 'is_within_worst_case', 'coverage',
        'sectionalized_circuits', 'fast_trip_circuits', 'risk_removed', 'repetition_count',
        'programme_risk_removed', 'programme_expected_loss', 'programme_capital_spending'
    ]) as metrics(metric);

    insert into results.trial_decisions
    select run_id, trial_number, method, is_secondary, circuit_id,
        ['none', 'sectionalize', 'fast_trip'][1 + (factor + trial_number * place) % 3]
    from tried, (values ('000011102', 1), ('000011103', 3)) as circuits(circuit_id, place)
    where run_id <> 6;

    update features.ignitions set circuit_id = null, is_used = false,
        exclusion_reason = if(source_row % 2 = 0, 'unmatched', 'transmission')
    where source_row % 31 = 0;

    insert into results.benefits by name
    select run_id, 'device' as scope, 2025 as year, circuit_id, 'sectionalize' as measure,
        customers > 1500 as is_chosen, 90 * consequence as averted_harm_usd,
        customers as outage_harm_usd, if(customers > 900, 5000, null) as cost_usd,
        (averted_harm_usd - outage_harm_usd) / cost_usd as benefit_cost_ratio,
        true as is_perfect_foresight
    from results.circuits;

    insert into results.input_accounting values (2, 'ignitions', 'unmatched', false, 4, 'ignitions')
"""


def make_eventful(small_warehouse, folder):
    warehouse = shutil.copy(small_warehouse, folder / "it's renamed.duckdb")
    with duckdb.connect(warehouse) as connection:
        tables = "select table_name from duckdb_tables() where schema_name = 'results'"
        for (table,) in connection.sql(tables).fetchall():
            copied = f"select * replace (2 as run_id) from results.{table}"
            connection.execute(f"insert into results.{table} {copied}")
        connection.execute(
            "insert into meta.shared_rows select * replace (2 as run_id) from meta.shared_rows"
        )
        connection.execute(_EVENTS)
        protected = connection.sql(
            "select circuit_id from results.latest_decisions"
            " where method = 'robust' and is_sectionalized order by 1"
        ).fetchall()
        connection.executemany(
            "update results.circuits set circuit_name = ? where circuit_id = ?",
            [(name, *circuit) for name, circuit in zip(AWKWARD_NAMES, protected, strict=False)],
        )
    return warehouse
