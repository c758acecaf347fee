"""What planning by zone gains and costs, on a case with feeder trees.

    python -m benchmarks.zones CASE/zones.toml [--variants whole existing new]

Each row is a first run in a warehouse of its own. Shares removed are those of least_expected_loss:
first with all ignitions alike, and then weighted, as the plan's objective is.
"""

import argparse
import json
import tempfile
import tomllib
from collections.abc import Callable
from pathlib import Path

import duckdb
import polars as pl

from benchmarks.measuring import measured_run

CHAIN, FINER = 5000, 10
FIGURES = """
    select
        mean['risk_removed'],
        coalesce(mean['weighted_risk_removed'], mean['risk_removed']),
        1 - mean['programme_loss_lower_bound'] / mean['expected_loss'],
        worst['optimality_gap']
    from (
        select
            map(list(metric) filter (is_mean), list(value) filter (is_mean)) as mean,
            map(list(metric) filter (not is_mean), list(value) filter (not is_mean)) as worst
        from (select *, method != 'robust' as is_mean from results.latest_metrics)
        where method in ('robust', 'least_expected_loss')
    )
"""


def finer(trees: pl.DataFrame, pieces: pl.Expr) -> pl.DataFrame:
    """The same trees, with each segment cut into a chain of so many like pieces."""
    counted = trees.with_columns(count=pieces)
    rows = counted.with_columns(piece=pl.int_ranges("count")).explode("piece")
    # The last piece keeps the segment's id, so that its children still find it.
    back, is_first = pl.col("count") - 1 - pl.col("piece"), pl.col("piece") == 0

    def name(steps: pl.Expr) -> pl.Expr:
        return (
            pl.when(steps > 0).then(pl.format("{}_{}", "segment_id", steps)).otherwise("segment_id")
        )

    return rows.with_columns(
        pl.col("overhead_miles", "customers", "risk").cast(float) / pl.col("count"),
        segment_id=name(back),
        parent_id=pl.when(is_first).then("parent_id").otherwise(name(back + 1)),
        device=pl.when(is_first).then("device"),
    ).select(trees.columns)


def with_a_chain(trees: pl.DataFrame) -> pl.DataFrame:
    """The first circuit is one line with no device but its breaker."""
    is_own = pl.col("circuit_id") == trees["circuit_id"][0]
    totals = trees.filter(is_own).with_columns(
        pl.col("overhead_miles", "customers", "risk").cast(float).sum(), hftd_tier=pl.lit("2")
    )
    chain = finer(totals.filter(pl.col("parent_id").is_null()), pl.lit(CHAIN))
    return pl.concat([chain, trees.filter(~is_own)], how="vertical_relaxed")


NO_DEVICES = [f"devices.{name}.most_per_year=0" for name in ("recloser", "switch")]
VARIANTS: dict[str, tuple[Callable[[pl.DataFrame], pl.DataFrame], list[str]]] = {
    "whole": (lambda trees: trees.drop("parent_id", "customers", "device"), []),
    "existing": (lambda trees: trees, NO_DEVICES),
    "new": (lambda trees: trees, []),
    "chain": (with_a_chain, []),
    "finer": (lambda trees: finer(trees, pl.lit(FINER)), []),
}


def measure(config: Path, warehouse: Path, settings: list[str]) -> str:
    usage = measured_run(config, warehouse, *settings)
    with duckdb.connect(warehouse, read_only=True) as connection:
        shares = connection.sql(FIGURES).fetchall()[0]
    cells = ("" if each is None else f"{each:.2%}" for each in shares)
    return f"{usage} | {' | '.join(cells)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zones", type=Path)
    parser.add_argument("--variants", nargs="*", choices=VARIANTS, default=list(VARIANTS))
    arguments = parser.parse_args()
    stated = tomllib.loads(arguments.zones.read_text())["inputs"]["segments"]
    trees = pl.read_csv(arguments.zones.parent / stated, infer_schema=False)
    print("| Run | CPU time | Memory | Removed | Weighted | Gap in the mean | Gap at worst |")
    print("|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in arguments.variants:
            change, settings = VARIANTS[name]
            change(trees).write_csv(file := folder / f"{name}.csv")
            given = [f"inputs.segments={json.dumps(str(file))}", *settings]
            row = measure(arguments.zones, folder / f"{name}.duckdb", given)
            print(f"| {name} | {row} |", flush=True)


if __name__ == "__main__":
    main()
