"""The recommended plan as steps: what each circuit keeps, gets or loses, when, and at what cost."""

from itertools import pairwise

import polars as pl

from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import capitalized, spelled

_KEY = ["circuit_id", "measure"]


def steps(run: StoredRun) -> pl.DataFrame:
    """A row for each year, circuit, measure and change: add or remove.

    Only what is built by the mile has miles, and only what has a stated price a cost.
    """
    first = run.ours("equipment_changes").select(*_KEY, "change", year=run.years[0])
    equipment = pl.concat([first, *_later_changes(run)]).join(_prices(run), on=_KEY, how="left")
    # What is switched on again is not bought again.
    price = pl.when(pl.col("year") > pl.col("year").min().over(_KEY)).then(0).otherwise("cost_usd")
    work = run.ours("construction").group_by("year", *_KEY).agg(pl.col("miles", "cost_usd").sum())
    return pl.concat(
        [
            equipment.with_columns(cost_usd=pl.when(change="add").then(price)),
            work.with_columns(change=pl.lit("add")),
        ],
        how="diagonal_relaxed",
    ).sort("year", pl.col("measure").cast(pl.Enum(measure_names(run))), "change", "circuit_id")


def holdings(run: StoredRun) -> pl.DataFrame:
    """What each circuit has at the plan's end, with its year, which is null if it is installed."""
    installed = run.rows("circuit_measures").filter("is_installed")
    history = pl.concat([installed.select(*_KEY, change=pl.lit("add")), steps(run)], how="diagonal")
    later_removals = (pl.col("change") == "remove").cum_sum(reverse=True).over(_KEY)
    return history.filter(later_removals == 0).select(*_KEY, "year", "miles")


def measure_names(run: StoredRun) -> list[str]:
    """The equipment, and then what is built by the mile."""
    return [*run.measures, *run.line_measures]


def purchase(run: StoredRun, measure: str) -> str:
    """As in "spending on ..."."""
    known = run.measures.get(measure)
    return known.purchase if known else measure.replace("_", " ")


def step_name(run: StoredRun, measure: str, change: str) -> str:
    if change == "remove":
        return f"Switch off {purchase(run, measure)}"
    return capitalized(purchase(run, measure)) if measure in run.measures else spelled(measure)


def _later_changes(run: StoredRun) -> list[pl.DataFrame]:
    years = run.ours("circuit_years")
    kits = pl.DataFrame(
        [(kit, name) for kit in years["equipment"].unique() for name in run.measures_in(kit)],
        {"equipment": pl.String, "measure": pl.String},
        orient="row",
    )
    has = years.join(kits, on="equipment")
    return [
        has.filter(year=with_it)
        .join(has.filter(year=without), on=_KEY, how="anti")
        .select(*_KEY, change=pl.lit(change), year=year)
        for before, year in pairwise(run.years)
        for change, with_it, without in (("add", year, before), ("remove", before, year))
    ]


def _prices(run: StoredRun) -> pl.DataFrame:
    in_dollars = [name for name, budget in run.budgets.items() if budget["unit"] == "usd"]
    budgeted = pl.when(pl.col("measure").is_in(in_dollars)).then("cost")
    return (
        run.rows("circuit_measures")
        .join(run.rows("measure_values"), on=_KEY, how="left")
        .select(*_KEY, cost_usd=pl.coalesce(budgeted, "equipment_cost_usd"))
    )
