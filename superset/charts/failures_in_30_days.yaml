slice_name: Failures in 30 days
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: expected
  y_axis_format: ',.2r'
  header_font_size: 0.4
  adhoc_filters:
    - {expressionType: SIMPLE, clause: WHERE, subject: horizon_days, operator: ==, comparator: 30}
uuid: b4fcda82-2c36-5daf-9c7f-b8e42b8edb8d
dataset_uuid: 806e70a0-ef28-5926-8d93-c2188a297220
version: 1.0.0
