slice_name: SAIFI
viz_type: big_number_total
params:
  viz_type: big_number_total
  adhoc_filters:
  - {clause: WHERE, expressionType: SQL, sqlExpression: is_adopted and is_recommended}
  metric: saifi
  y_axis_format: .2f
  subtitle: mean outages per customer
  header_font_size: 0.4
  subtitle_font_size: 0.15
uuid: 2e80ff84-96da-5a84-8e59-3c6568abe980
dataset_uuid: e274a437-6820-5be3-8ff1-01be8cb15a35
version: 1.0.0
