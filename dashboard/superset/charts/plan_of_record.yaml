slice_name: Plan of record
viz_type: table
params:
  viz_type: table
  adhoc_filters:
  - {clause: WHERE, expressionType: SQL, sqlExpression: is_adopted and is_recommended}
  query_mode: raw
  all_columns: [run_id, run_name, adopted_at, adopted_by, adoption_reason, assumption]
  order_by_cols: []
  row_limit: 100000
  show_cell_bars: false
  allow_render_html: false
  column_config: {}
  table_timestamp_format: '%Y-%m-%d %H:%M'
uuid: ac50143a-9063-5ea9-a0fc-60b1abbafc2d
dataset_uuid: e274a437-6820-5be3-8ff1-01be8cb15a35
version: 1.0.0
