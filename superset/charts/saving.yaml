slice_name: Saving a year
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: saving
  y_axis_format: ',.2r'
  header_font_size: 0.4
uuid: fd887c98-7b87-58a5-974e-279bab7e3c18
dataset_uuid: aa0363e3-af7f-5110-8ce2-1fad52e33352
version: 1.0.0
