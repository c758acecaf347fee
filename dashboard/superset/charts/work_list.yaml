slice_name: Work list
viz_type: table
params:
  viz_type: table
  adhoc_filters:
  - {clause: WHERE, expressionType: SQL, sqlExpression: is_adopted and is_recommended}
  query_mode: raw
  all_columns: [year, risk_rank, circuit_id, circuit_name, change, measure, part, miles, cost_usd]
  order_by_cols: ['["year", true]', '["change", false]', '["risk_rank", true]']
  row_limit: 100000
  show_cell_bars: false
  allow_render_html: false
  column_config:
    year: {d3NumberFormat: d}
    risk_rank: {d3NumberFormat: d}
    miles: {d3NumberFormat: ',.1f'}
    cost_usd: {d3NumberFormat: '$,.0f'}
  include_search: true
  page_length: 10
uuid: d13f5f2b-4ef0-581a-8e94-5e386d1146a4
dataset_uuid: 07d9461c-06e6-5d6e-9883-8a8bbc24b84b
version: 1.0.0
