slice_name: Operating rules, where danger is 1 on the circuit's mean day
viz_type: table
params:
  viz_type: table
  adhoc_filters:
  - {clause: WHERE, expressionType: SQL, sqlExpression: is_adopted and is_recommended and expected_fast_trip_days
      + expected_psps_days > 0}
  query_mode: raw
  all_columns: [year, risk_rank, circuit_id, circuit_name, segment_id, device, customers_reached,
    fast_trip_threshold, expected_fast_trip_days, psps_threshold, expected_psps_days]
  order_by_cols: ['["year", true]', '["risk_rank", true]']
  row_limit: 100000
  show_cell_bars: false
  allow_render_html: false
  column_config:
    year: {d3NumberFormat: d}
    risk_rank: {d3NumberFormat: d}
    customers_reached: {d3NumberFormat: ',.0f'}
    fast_trip_threshold: {d3NumberFormat: ',.2f'}
    expected_fast_trip_days: {d3NumberFormat: .1f}
    psps_threshold: {d3NumberFormat: ',.2f'}
    expected_psps_days: {d3NumberFormat: .1f}
  include_search: true
  page_length: 10
uuid: 5ff75ba7-63c6-55cf-a468-471ea4a2308b
dataset_uuid: dbac461f-eeee-564f-9d19-c7cd9570ce88
version: 1.0.0
