slice_name: Share of risk before the plan, by region and planned equipment
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  adhoc_filters:
  - {clause: WHERE, expressionType: SQL, sqlExpression: is_adopted and is_recommended}
  metrics: [share_of_risk]
  groupby: [option]
  y_axis_format: .0%
  truncate_metric: true
  x_axis: region_name
  stack: Stack
  show_legend: true
  row_limit: 10000
  x_axis_sort: name
  x_axis_sort_asc: true
uuid: 6bc5bbdd-1f0e-5fac-bad1-c974dc799720
dataset_uuid: 1cb93638-2184-5b9d-8a97-6b9edcecbb49
version: 1.0.0
