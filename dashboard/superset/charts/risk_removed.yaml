slice_name: Risk removed
viz_type: big_number_total
params:
  viz_type: big_number_total
  adhoc_filters:
  - {clause: WHERE, expressionType: SQL, sqlExpression: is_adopted and is_recommended}
  metric: leading_risk_removed
  y_axis_format: .1%
  subtitle: in the first year, unweighted
  header_font_size: 0.4
  subtitle_font_size: 0.15
uuid: a2a5ce1f-827d-5e2a-bb74-d618edf951e4
dataset_uuid: e274a437-6820-5be3-8ff1-01be8cb15a35
version: 1.0.0
