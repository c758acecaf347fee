"""Print docs/tables.md, from the comments in the example warehouse."""

from itertools import groupby
from pathlib import Path

import polars as pl

import planner
from planner.warehouse import catalog

EXAMPLE = Path(__file__).parents[1] / "warehouse.duckdb.example"

INTRODUCTION = """\
# Tables

<!-- Written by `make docs` from the comments in warehouse.duckdb.example. -->

This page lists the warehouse's tables, and the columns of those that programs and dashboards can
rely on from one release to the next. Start with the views of the schema `reporting`, as
[the guide to the warehouse](warehouse.md#the-reporting-views) explains. Each table of `results`
also has a view of the newest run, such as `results.latest_actions`. The warehouse itself describes
every column of every table:

```sh
planner query "select column_name, comment from duckdb_columns() where table_name = 'benefits'"
```
"""

IN_FULL = (
    *("runs", "circuits", "actions", "decisions", "construction", "operating_rules", "plan_years"),
    *("metrics", "advice", "replay_days", "replay_outcomes", "backtest_outcomes"),
)
"""The tables of `results` whose columns are listed."""
IN_BRIEF = ("features", "intermediate", "staging", "raw", "meta")


def page(warehouse: Path = EXAMPLE) -> str:
    with planner.Warehouse(warehouse) as opened:
        columns = opened.dictionary()
    columns = columns.filter(~pl.col("table_name").str.starts_with("latest_")).with_columns(
        pl.col("table_comment", "column_comment")
        .str.replace(r" This example keeps only.*", "")
        .str.replace_all(r"\s+", " ")
        .str.replace_all("|", r"\|", literal=True)
        .str.strip_chars()
    )
    results, is_in_full = columns.filter(schema_name="results"), pl.col("table_name").is_in(IN_FULL)
    lines = [INTRODUCTION, "## reporting", "", *_full(columns.filter(schema_name="reporting"))]
    lines += ["## results", "", *_full(results.filter(is_in_full))]
    lines += ["### The other tables of results", "", *_by_job(results.filter(~is_in_full))]
    for schema in IN_BRIEF:
        lines += [f"## {schema}", "", *_brief(columns.filter(schema_name=schema))]
    return "\n".join(lines)


def _by_job(results: pl.DataFrame) -> list[str]:
    about = dict(results.select(pl.format("results.{}", "table_name"), "table_comment").rows())
    jobs = {name: table.job for name, table in catalog.tables().items() if name in about}
    lines = ["| Job | Table | Holds |", "|---|---|---|"]
    for job, members in groupby(jobs, key=jobs.get):
        for place, name in enumerate(members):
            lines.append(f"| {'' if place else f'**{job}**'} | `{name}` | {about[name]} |")
    return [*lines, ""]


def _full(tables: pl.DataFrame) -> list[str]:
    lines = []
    for table in tables.partition_by("table_name"):
        schema, name, comment = table.row(0)[:3]
        described = table.select("column_name", "data_type", "column_comment").rows()
        lines += [f"### {schema}.{name}", "", comment, ""]
        lines += ["| Column | Type | Meaning |", "|---|---|---|"]
        lines += [*("| `{}` | {} | {} |".format(*column) for column in described), ""]
    return lines


def _brief(tables: pl.DataFrame) -> list[str]:
    described = tables.select("table_name", "table_comment").unique(maintain_order=True).rows()
    return ["| Table | Holds |", "|---|---|", *("| `{}` | {} |".format(*t) for t in described), ""]


if __name__ == "__main__":
    print(page(), end="")
