"""The DuckDB warehouse: publishing, migrations, runs and their checksums, dbt and validation."""
