slice_name: Changes advised
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: changes
  y_axis_format: ',d'
  header_font_size: 0.4
uuid: e16baa55-7d61-5354-9eb5-b6b1a1c04cf9
dataset_uuid: aa0363e3-af7f-5110-8ce2-1fad52e33352
version: 1.0.0
