slice_name: Failures in 90 days
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: expected
  y_axis_format: ',.2r'
  header_font_size: 0.4
  adhoc_filters:
    - {expressionType: SIMPLE, clause: WHERE, subject: horizon_days, operator: ==, comparator: 90}
uuid: 0fc1a811-0a44-5624-b216-b5af81c2c387
dataset_uuid: 806e70a0-ef28-5926-8d93-c2188a297220
version: 1.0.0
