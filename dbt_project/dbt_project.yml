name: wildfire_planner
profile: wildfire_planner
require-dbt-version: ">=1.11.0"
# The planner installs the folder of the setting dbt.models here, as a package.
packages-install-path: "{{ env_var('PLANNER_PACKAGES', 'dbt_packages') }}"

# Nobody reads a file's log of queries, and the comment is rendered anew for each model.
query-comment: null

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
      +materialized: view_in_place
    intermediate:
      +schema: intermediate
      +materialized: table_in_place
    features:
      +schema: features
      +materialized: table_in_place
    reporting:
      +materialized: view_in_place
