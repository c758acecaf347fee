"""What the tables and columns of the raw schema mean."""

from planner.settings import FeatureSettings
from planner.warehouse.connection import Connection, literal, quoted, transaction

_TABLES = {
    "files": "The input files that are loaded. One row for each kind and file.",
    "settings": "The settings that shape the features. One row.",
    "circuits": "One row for each record of a circuit file. Several may share an id.",
    "circuit_attributes": "One row for each filled cell in a further column of a circuit file.",
    "circuit_lines": "One row for each line of a circuit's record, whole, for maps.",
    "circuit_unusable_cells": "One row for each cell of a circuit file that could not be read.",
    "circuit_pieces": "One row for each straight piece of a circuit's line, or for its point.",
    "ignitions": "One row for each reported ignition.",
    "outages": "One row for each reported fast-trip outage or shutoff.",
    "segments": "One row for each segment that the user lists.",
    "built": "One row for each record of work that is already built.",
    "built_miles": "One row for each such record and measure with miles.",
    "weather": "One row for each weather record, with a column for each covariate.",
    "weather_sites": "One row for each weather file, site and position.",
    "census": "One row for each record of a census tract.",
    "hftd": "One row for each feature of the High Fire-Threat District map.",
    "hftd_edges": "One row for each edge of those features' polygons.",
    "raster_bands": "One row for each band of a raster.",
    "raster_samples": "One row for each band of a raster and each circuit that it covers.",
}
_POSITION = {
    "latitude": "Degrees north (WGS84)",
    "longitude": "Degrees east (WGS84)",
    **{f"{axis}_m": f"Earth-centered {axis} (EPSG:4978)" for axis in "xyz"},
}
_COLUMNS = {
    **{name: f"{words}." for name, words in _POSITION.items()},
    **{
        f"{end}_{name}": f"{words} of the {end}."
        for end in ("start", "end")
        for name, words in _POSITION.items()
    },
    **FeatureSettings.meanings(),
    "source_file": "The input file, relative to the settings.",
    "source_sheet": "The sheet or layer of that file; empty where it has none.",
    "source_row": "The row, line or feature number in it, from 1.",
    "problem": "Which of the record's values could not be used, and so are NULL.",
    "files.kind": "The key of [inputs] that names the file.",
    "sha256": "The hash of the file's content.",
    "size_bytes": "The file's size.",
    "row_count": "The records read from the file.",
    "load_id": "Rises with each file that is read.",
    "remarks": "What was skipped or assumed in reading the file.",
    "read_with": "The declaration under which the file was read, as JSON.",
    "step": "The length of a step: month, week or day.",
    "history_start": "history.start; NULL if it is to be inferred.",
    "history_end": "history.end; NULL if it is to be inferred.",
    "history_exclude": "The ranges of history.exclude.",
    "hftd_tiers": "scope.hftd_tiers; empty for all, and NULL for 2 and 3 if any circuit is there.",
    "reading": "The reading settings of [inputs], as JSON.",
    "period": "plan.period, if there are outages, built work or dates of fast-trip; else NULL.",
    "season_months": "plan.season_months, if period is given; else empty.",
    "plan_start": "plan.start, if period is given; else NULL.",
    "has_record": "Whether there are files of ignitions.",
    "needs_customers": "Whether the plan needs each circuit's customers.",
    "measure_names": "The names of the [measures].",
    "built_measures": "The effectiveness of each measure, if there is built work.",
    "removed_measures": "built.removed_measures.",
    "has_fast_trip_where_tripped": "built.has_fast_trip_where_tripped.",
    "segment_id": "The segment's id, as the file gives it.",
    "risk": "The segment's risk, in the user's own unit.",
    "risk_share": "The segment's share of its circuit's risk.",
    "parent_id": "The segment that feeds this one, as the file gives it.",
    "device": "The device at the segment's upstream end: breaker, recloser, switch or fuse.",
    "is_device_site": "Whether a new device may go there; NULL if the file does not say.",
    "year": "The year in which the work was built.",
    "measure": "The name of the work's column, without _miles.",
    "miles": "The miles that were built.",
    "circuit_id": "The circuit's id, as the file gives it.",
    "circuit_name": "The circuit's name, as the file gives it.",
    "region": "The circuit's region.",
    "hftd_tier": "The High Fire-Threat District tier; 0 is outside the district.",
    "customers": "Customer accounts served.",
    "overhead_miles": "Length of overhead line.",
    "attribute": "The column of the circuit file, in snake case.",
    "value": "The cell as a number; NULL in a text column.",
    "text_value": "The cell as text.",
    "wkt": "The line as well-known text, in degrees of longitude and latitude (WGS84).",
    "column_name": "The column of the circuit file, as the product names it.",
    "piece": "The piece's number within its record. Its latitude and longitude are its middle.",
    "length_m": "The piece's length on the ellipsoid; 0 for a point.",
    "ignition_date": "The day on which the fire started.",
    "voltage_v": "The voltage of the line.",
    "size": "The fire's size, as reported.",
    "cause": "The fire's cause, as reported.",
    "is_transmission": "Whether the record calls the line a transmission line.",
    "outage_start": "When the power went off, as written.",
    "outages.kind": "psps or fast_trip.",
    "customers_out": "Customers who lost power.",
    "duration_minutes": "How long the average one of them was without it.",
    "utility": "The utility, where the file names one.",
    "site_id": "The weather station or grid cell.",
    "time": "The time of the reading.",
    "is_utc": "Whether the file gave a zone, so that the time is UTC; else it is local.",
    "tract_id": "The tract's GEOID.",
    "population": "People who live in the tract.",
    "polygon": "The part of the feature. A hole has the number of its polygon.",
    "band": "The band's number in its file.",
    "covariate": "The name under which the band's values are known.",
    "day": "The day of which the band holds; NULL if it does not vary.",
    "raster_samples.value": "The band's mean along the circuit.",
    "covered_share": "The share of the circuit for which the band has a value.",
}
_COVARIATE = "A weather covariate, in the unit that ends its name."


def add_comments(connection: Connection) -> None:
    """Describe each raw table and column that has no comment yet."""
    comments = []
    for table, column in connection.sql(
        """SELECT table_name, NULL FROM duckdb_tables()
        WHERE database_name = current_database() AND schema_name = 'raw' AND comment IS NULL
        UNION ALL SELECT table_name, column_name FROM duckdb_columns()
        WHERE database_name = current_database() AND schema_name = 'raw' AND comment IS NULL"""
    ).fetchall():
        if column is None:
            target, words = f"TABLE raw.{quoted(table)}", _TABLES.get(table)
        else:
            target = f"COLUMN raw.{quoted(table)}.{quoted(column)}"
            words = _COLUMNS.get(f"{table}.{column}") or _COLUMNS.get(column)
            words = words or (_COVARIATE if table == "weather" else None)
        if words:
            comments.append(f"COMMENT ON {target} IS {literal(words)}")
    with transaction(connection):
        for comment in comments:
            connection.execute(comment)
