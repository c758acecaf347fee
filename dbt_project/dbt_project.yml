name: wildfire_planner
profile: wildfire_planner
require-dbt-version: ">=1.11.0"

flags:
  send_anonymous_usage_stats: false

vars:
  # Part of every fingerprint. Raise it when a change to the SQL changes an incremental model's
  # rows, so that existing warehouses rebuild them.
  method_version: 1

models:
  wildfire_planner:
    +persist_docs:
      relation: true
      columns: true
    +incremental_strategy: append
    +on_schema_change: sync_all_columns
    staging:
      +schema: staging
      +materialized: view
    intermediate:
      +schema: intermediate
      +materialized: table
    features:
      +schema: features
      +materialized: table
