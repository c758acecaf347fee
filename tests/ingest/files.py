"""Write a small file and read it back, as the tests of every reader do."""

import json
from dataclasses import dataclass

import polars as pl

from planner.ingest.formats.table import ROW
from planner.ingest.reading import read_file
from planner.settings.declaration import Declaration


@dataclass
class Read:
    batches: list
    remarks: str

    def __getitem__(self, column):
        return self.records[ROW if column == "row" else column].to_list()

    @property
    def records(self):
        return pl.concat([batch.records for batch in self.batches], how="diagonal")

    def table(self, name):
        return pl.concat([batch.tables[name] for batch in self.batches])


def read(folder, kind, content, **settings):
    path = folder / "input"
    if isinstance(content, pl.DataFrame):
        content.write_parquet(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    batches = []
    reading = read_file(kind, path, "input", batches.append, settings=Declaration(**settings))
    return Read(batches, " ".join(reading.remarks))


def collection(*features, **members):
    listed = [
        {"type": "Feature", "properties": properties, "geometry": geometry}
        for properties, geometry in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed, **members})
