slice_name: Equipment
viz_type: big_number_total
params:
  viz_type: big_number_total
  adhoc_filters:
  - {clause: WHERE, expressionType: SQL, sqlExpression: is_adopted and is_recommended}
  metric: changed
  y_axis_format: ',d'
  subtitle: circuits changed, first year
  header_font_size: 0.4
  subtitle_font_size: 0.15
uuid: c9682530-0a9b-5f82-bc33-f81fcc9fbe12
dataset_uuid: 1cb93638-2184-5b9d-8a97-6b9edcecbb49
version: 1.0.0
