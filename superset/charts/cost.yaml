slice_name: Cost a year
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: yearly_cost
  y_axis_format: ',.2r'
  header_font_size: 0.4
uuid: 97461679-b0aa-51b3-9e5a-88ccd57604a7
dataset_uuid: b8480baf-0b66-5510-84c2-cea8e2ddc7e2
version: 1.0.0
