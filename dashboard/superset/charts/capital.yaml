slice_name: Capital
viz_type: big_number_total
params:
  viz_type: big_number_total
  adhoc_filters:
  - {clause: WHERE, expressionType: SQL, sqlExpression: is_adopted and is_recommended}
  metric: capital
  y_axis_format: $,.3~s
  subtitle: in all years
  header_font_size: 0.4
  subtitle_font_size: 0.15
uuid: be8aa725-5859-52d2-82e6-77f3dfec7860
dataset_uuid: e274a437-6820-5be3-8ff1-01be8cb15a35
version: 1.0.0
