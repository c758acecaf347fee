slice_name: Data warnings and notes
viz_type: table
params:
  viz_type: table
  adhoc_filters:
  - {clause: WHERE, expressionType: SQL, sqlExpression: is_adopted}
  query_mode: raw
  all_columns: [level, origin, message, count, unit]
  order_by_cols: ['["is_warning", false]', '["origin", true]']
  row_limit: 100000
  show_cell_bars: false
  allow_render_html: false
  column_config:
    count: {d3NumberFormat: ',.0f'}
uuid: 347642fa-6cb2-50c2-8cbf-50855f4714e8
dataset_uuid: 750e4e3a-1fab-572f-bfff-2491a15217b1
version: 1.0.0
