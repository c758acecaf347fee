slice_name: SAIDI
viz_type: big_number_total
params:
  viz_type: big_number_total
  adhoc_filters:
  - {clause: WHERE, expressionType: SQL, sqlExpression: is_adopted and is_recommended}
  metric: saidi
  y_axis_format: ',.0f'
  subtitle: mean minutes per customer
  header_font_size: 0.4
  subtitle_font_size: 0.15
uuid: c2621383-c8c0-5a71-bdf2-f2862d35052b
dataset_uuid: e274a437-6820-5be3-8ff1-01be8cb15a35
version: 1.0.0
