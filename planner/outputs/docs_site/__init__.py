"""The static sites that document a warehouse: dbt's, and Great Expectations' Data Docs."""
