"""Results as files for other programs: spreadsheets, data frames and GIS."""

TABLE_FORMATS = ("csv", "json", "parquet", "xlsx")
MAP_FORMATS = ("gpkg", "geojson")
