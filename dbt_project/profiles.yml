wildfire_planner:
  target: warehouse
  outputs:
    warehouse:
      type: duckdb
      path: "{{ env_var('PLANNER_WAREHOUSE') }}"
      # DuckDB spreads each query over the cores already, and your own hooks never run at once.
      threads: 1
      # Otherwise dbt reconnects, and writes a checkpoint, after every model.
      keep_open: true
      settings:
        autoinstall_known_extensions: false
        enable_progress_bar: false
        # Larger aggregates spill to disk.
        memory_limit: 5GB
