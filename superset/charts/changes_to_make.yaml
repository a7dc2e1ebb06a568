slice_name: Changes to the plan
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns: [equipment_class, failure_mode, current_policy, policy, interval_length, unit, saving_per_year]
  order_by_cols: ['["saving_per_year", false]']
  row_limit: 200
  show_cell_bars: false
  column_config:
    interval_length: {d3NumberFormat: ',.3~r'}
    saving_per_year: {d3NumberFormat: ',.2r'}
uuid: ad281238-ce52-5209-9d48-9407a2c765f0
dataset_uuid: aa0363e3-af7f-5110-8ce2-1fad52e33352
version: 1.0.0
