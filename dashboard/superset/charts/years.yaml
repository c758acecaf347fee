slice_name: Years
viz_type: table
params:
  viz_type: table
  adhoc_filters:
  - {clause: WHERE, expressionType: SQL, sqlExpression: is_adopted and is_recommended}
  query_mode: raw
  all_columns: [year, leading_risk_removed, built_miles, capital_spending_usd, capital_budget_usd, expected_saifi,
    saifi_limit, expected_saidi_minutes]
  order_by_cols: ['["year", true]']
  row_limit: 100000
  show_cell_bars: false
  allow_render_html: false
  column_config:
    year: {d3NumberFormat: d}
    leading_risk_removed: {d3NumberFormat: .1%}
    built_miles: {d3NumberFormat: ',.1f'}
    capital_spending_usd: {d3NumberFormat: '$,.0f'}
    capital_budget_usd: {d3NumberFormat: '$,.0f'}
    expected_saifi: {d3NumberFormat: .3f}
    saifi_limit: {d3NumberFormat: .3f}
    expected_saidi_minutes: {d3NumberFormat: ',.1f'}
uuid: e64925b5-3b58-56ae-9156-6c651b80d1be
dataset_uuid: 7f7d759f-6d2f-5bc5-9652-ae9f9b1b5b6d
version: 1.0.0
