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

Start with `reporting`, as [the analysts' guide](analysts.md) explains. The same text is in the
warehouse as comments, where the other schemas' columns are described too:

```sh
planner query "select column_name, comment from duckdb_columns() where table_name = 'ignitions'"
```
"""

IN_FULL = ("reporting", "results")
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
    lines = [INTRODUCTION, *_overview(columns)]
    for schema in (*IN_FULL, *IN_BRIEF):
        tables = columns.filter(schema_name=schema)
        lines += [f"## {schema}", "", *(_full(tables) if schema in IN_FULL else _brief(tables))]
    return "\n".join(lines)


def _overview(columns: pl.DataFrame) -> list[str]:
    """The views of `reporting` and the result tables by job, each with what it holds."""
    jobs = {name: table.job for name, table in catalog.tables().items()}
    names = pl.format("{}.{}", "schema_name", "table_name").alias("name")
    about = dict(columns.select(names, "table_comment").rows())
    listed = {name: "For dashboards" for name in about if name.startswith("reporting.")}
    listed |= {name: job for name, job in jobs.items() if name.startswith("results.")}
    lines = ["## The list", "", "| Job | Table | Holds |", "|---|---|---|"]
    for job, members in groupby(listed, key=listed.get):
        for place, name in enumerate(members):
            link = f"[`{name}`](#{name.replace('.', '')})"
            sentence = about[name].partition(". ")[0].partition(": one row")[0].removesuffix(".")
            lines.append(f"| {'' if place else f'**{job}**'} | {link} | {sentence} |")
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
