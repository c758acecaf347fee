"""Columns that are not read as any of the product's, though their headers say that they matter."""

import re

import polars as pl

from planner.ingest.formats.conventions import as_text
from planner.ingest.formats.layout import letters
from planner.ingest.formats.publishers import HEADERS
from planner.ingest.formats.table import Table


def warn_of_unread(table: Table, cells: pl.DataFrame) -> None:
    """Of each that holds something and that no declaration names. headers.toml has the patterns."""
    told = table.settings
    settled = set(map(letters, (*told.columns.values(), *told.keep_rows, *told.skip_rows)))
    for wanted, patterns in HEADERS.get(f"resembles_{table.kind}", {}).items():
        choices = wanted.split(" or ")
        for name in table.columns if set(choices).isdisjoint(table.columns) else ():
            fits = any(re.search(each, name[:200].replace("_", " ")) for each in patterns)
            if fits and letters(name) not in settled and as_text(cells[name]).count():
                settled.add(letters(name))
                header = " ".join(table.headers.get(name, name).split())
                table.warn(
                    f'the column "{header}" looks like {choices[0]}, but is not read as that. '
                    'In `columns`, give it its name, or "" to leave it out.'
                )
