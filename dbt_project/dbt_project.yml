name: wildfire_planner
profile: wildfire_planner
require-dbt-version: ">=1.11.0"

flags:
  send_anonymous_usage_stats: false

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
