"""What each chart should show, worked out from the result tables and not from the views."""

from pathlib import Path

from tests.driving import query

_SAIDI = """
    sum(expected_customer_minutes) filter (cause = '{0}') / sum(customers) filter (cause = '{0}')
"""
_RULE = ("fast_trip_threshold", "psps_threshold", "expected_psps_days")

FIGURES = {
    "plan_of_record": (
        ["run_id", "run_name", "adopted_by", "adoption_reason"],
        """select run_id, name, adopted_by, adoption_reason
        from runs join meta.adoptions using (run_id) order by adoption_number desc limit 1""",
    ),
    "risk_removed": (
        ["leading_risk_removed"],
        """select value from metrics where metric in ('risk_removed_day_ahead', 'risk_removed')
        order by metric desc limit 1""",
    ),
    "capital": (["capital"], "select coalesce(sum(capital_spending_usd), 0) from circuit_years"),
    "miles_built": (["miles"], "select coalesce(sum(miles), 0) from construction"),
    "circuits_changed": (
        ["changed"],
        """select count(distinct circuit_id) from actions join measures using (measure)
        where unit != 'mile' and year = (select year(period_start) from cases)""",
    ),
    "saifi": (["saifi"], "select value from metrics where metric = 'expected_saifi'"),
    "saidi": (
        ["saidi"],
        "select sum(expected_customer_minutes) / (select sum(customers) from circuits)"
        " from circuit_outages",
    ),
    "risk_by_region": (
        ["region_name", "sectionalize", "fast_trip", "none"],
        """select
            coalesce(region, 'No region'),
            sum(share) filter (option = 'sectionalize'),
            sum(share) filter (option = 'fast_trip'),
            sum(share) filter (option = 'none')
        from (
            select *, expected_ignitions * consequence
                / sum(expected_ignitions * consequence) over () as share
            from circuits join forecasts using (circuit_id) join decisions using (circuit_id)
        ) group by region""",
    ),
    "outages_by_region": (
        ["region_name", "psps_saidi", "fast_trip_saidi"],
        f"""select coalesce(region, 'No region'), {_SAIDI.format("psps")},
            {_SAIDI.format("fast_trip")}
        from circuit_outages group by region""",
    ),
    "years": (
        ["year", "leading_risk_removed", "capital_spending_usd", "capital_budget_usd"],
        """select year, coalesce(risk_removed_day_ahead, risk_removed), capital_spending_usd,
            allowed
        from plan_years left join (from limits where limit_name = 'capital') using (year)""",
    ),
    "work_list": (
        ["year", "circuit_id", "measure", "part", "miles"],
        """select year, circuit_id, measure, segment_id, if(unit = 'mile', quantity, null)
        from actions join measures using (measure)""",
    ),
    "operating_rules": (
        ["year", "circuit_id", "segment_id", *_RULE],
        f"""select year, circuit_id, segment_id, {", ".join(_RULE)}
        from operating_rules where expected_fast_trip_days > 0 or expected_psps_days > 0""",
    ),
    "warnings": (
        ["origin", "count"],
        """select 'check', offending_count from validation_findings where not is_passed
        union all select 'input', count from input_accounting where not is_used and count > 0
        union all select 'forecast', null from forecast_notes
        union all select 'forecast', null from calibrations, unnest(notes)
        union all select 'plan', null from plan_notes
        union all select 'plan', null from breaches""",
    ),
}
"""For each file of dashboard/superset/charts, some of its columns, and the query of their rows."""


def expected_rows(warehouse: Path, chart: str, run_id: int) -> list[tuple[object, ...]]:
    """In the chart's query, each result table holds only the run's recommended plan."""
    described = query(
        warehouse,
        "select table_name, bool_or(column_name = 'method') from duckdb_columns()"
        " where schema_name = 'results' and table_name not like 'latest%' group by 1",
    )
    tables = ", ".join(
        f"{name} as (from results.{name} where run_id = {run_id:d}"
        + (" and method = 'robust')" if has_method else ")")
        for name, has_method in described
    )
    return query(warehouse, f"with {tables} {FIGURES[chart][1]}")
