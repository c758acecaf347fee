slice_name: Minutes without power per customer, by region
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  adhoc_filters:
  - {clause: WHERE, expressionType: SQL, sqlExpression: is_adopted and is_recommended}
  metrics: [fast_trip_saidi, psps_saidi]
  y_axis_format: ',.0f'
  x_axis: region_name
  stack: Stack
  show_legend: true
  row_limit: 10000
  x_axis_sort: name
  x_axis_sort_asc: true
uuid: f5c1ffab-7239-5b0c-bfa4-04d4e044382e
dataset_uuid: 1cb93638-2184-5b9d-8a97-6b9edcecbb49
version: 1.0.0
