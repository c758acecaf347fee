"""Day-ahead plans for PG&E, each made from the years before it, against 2018 to 2022."""

import shutil

import planner
from tests.driving import query


def test_the_plans_keep_their_limit_remove_loss_and_match_a_weather_rule(
    shared, pge_warehouse, tmp_path
):
    warehouse = shutil.copy(pge_warehouse, tmp_path)
    done = planner.backtest(
        shared / "data" / "pge" / "day_ahead.toml",
        methods=["nothing"],
        plans_only=True,
        warehouse=warehouse,
        overrides={"operations.severity": "none"},
    )
    sql = """
        select count(*), count(*) filter (is_within_limits and saifi <= 0.2),
            1 - sum(loss) / sum(unmitigated_loss), any_value(overall_robust_lead)
        from reporting.backtests where method = ?
    """
    ((years, held, removed, _),) = query(warehouse, sql, "robust")
    ((*_, lead),) = query(warehouse, sql, "weather_rule")
    assert years == 5
    assert held >= 4
    assert removed >= 0.09
    assert lead >= 0
    assert f"{removed:.1%} (" in done.text
