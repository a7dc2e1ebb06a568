slice_name: Plant availability
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: plant_availability
  y_axis_format: .2%
  header_font_size: 0.4
uuid: 82416a89-c474-5856-86c7-856e55057de7
dataset_uuid: 32604b96-2c10-5dbc-afde-487b3c3c3fd8
version: 1.0.0
