slice_name: Failures in 90 days, by class
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns: [equipment_class, expected_failures, failures_lower, failures_upper]
  order_by_cols: ['["expected_failures", false]']
  row_limit: 200
  show_cell_bars: false
  column_config:
    expected_failures: {d3NumberFormat: ',.2r'}
  adhoc_filters:
    - {expressionType: SIMPLE, clause: WHERE, subject: horizon_days, operator: ==, comparator: 90}
uuid: 3e9f354e-9a6b-5234-a17a-143876fab586
dataset_uuid: 806e70a0-ef28-5926-8d93-c2188a297220
version: 1.0.0
