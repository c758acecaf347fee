"""The reporting views that are handed on as they stand: to crews, a control room or a regulator."""

import polars as pl

FOR_JOINING = ("^.*_key$", "is_latest", "is_adopted", "is_recommended")
"""Columns that serve a dashboard, and would only distract on a sheet."""

ORDER = {
    "work_list": ("year", "risk_rank", "circuit_id", "measure", "part"),
    "operating_rules": ("year", "risk_rank", "circuit_id"),
    "filing_top_risks": ("risk_rank", "circuit_id"),
    "filing_activities": ("measure",),
    "filing_risk_reduction": ("year", "risk_rank", "circuit_id"),
    "filing_targets": ("year", "measure"),
}
_YEARS_ACROSS = ("filing_risk_reduction", "filing_targets")


def handout(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """The recommended plan's rows of one run, in reading order."""
    if "is_recommended" in rows.columns:
        rows = rows.filter("is_recommended").drop("method")
    rows = rows.select(pl.exclude(*FOR_JOINING, "run_id", "run_name")).sort(ORDER[name])
    return _years_across(rows) if name in _YEARS_ACROSS and len(rows) else rows


def _years_across(rows: pl.DataFrame) -> pl.DataFrame:
    """As a filing has them: each column that follows `year`, once for each year."""
    position = rows.columns.index("year")
    index, yearly = rows.columns[:position], rows.columns[position + 1 :]
    years = rows["year"].unique().sort()
    wide = rows.pivot("year", index=index, values=yearly)
    return wide.select(*index, *(f"{column}_{year}" for year in years for column in yearly))
