"""The DuckDB warehouse: publishing, migrations, dbt, validation, features and results."""
