"""A run's settings as a table."""

import json
from collections.abc import Mapping
from typing import Any

import polars as pl


def setting_rows(settings: Mapping[str, Any]) -> pl.DataFrame:
    """Each setting that has a value, under its dotted name."""
    rows = [
        (
            f"{section}.{key}",
            value if isinstance(value, str) else json.dumps(value, ensure_ascii=False),
        )
        for section, values in settings.items()
        if isinstance(values, dict)
        for key, value in values.items()
        if value is not None
    ]
    return pl.DataFrame(rows, schema={"setting": pl.String, "value": pl.String}, orient="row")
