slice_name: Miles built
viz_type: big_number_total
params:
  viz_type: big_number_total
  adhoc_filters:
  - {clause: WHERE, expressionType: SQL, sqlExpression: is_adopted and is_recommended}
  metric: miles
  y_axis_format: ',.0f'
  subtitle: in all years
  header_font_size: 0.4
  subtitle_font_size: 0.15
uuid: 80050a0f-349e-5833-89ac-1c5356a75bcc
dataset_uuid: e274a437-6820-5be3-8ff1-01be8cb15a35
version: 1.0.0
