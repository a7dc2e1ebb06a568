slice_name: Data to
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: latest
  time_format: '%-d %b %Y'
  force_timestamp_formatting: true
  header_font_size: 0.4
uuid: 4e4f5eee-f00d-55ec-8554-279c75ac344c
dataset_uuid: 2cdb028d-76a6-5f7c-bd16-235213b4fe4c
version: 1.0.0
