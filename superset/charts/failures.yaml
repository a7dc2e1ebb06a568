slice_name: Failures
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: failures
  y_axis_format: ',d'
  header_font_size: 0.4
uuid: 4ade977d-2d82-5c17-819c-6f5c5f33e680
dataset_uuid: b8480baf-0b66-5510-84c2-cea8e2ddc7e2
version: 1.0.0
