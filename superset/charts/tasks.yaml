slice_name: Is each task worth doing?
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns: [task_id, equipment_class, effect, interval_days, cost_per_year, proposal]
  order_by_cols: ['["cost_per_year", false]']
  row_limit: 200
  show_cell_bars: false
  column_config:
    interval_days: {d3NumberFormat: ',.0f'}
    cost_per_year: {d3NumberFormat: ',.2r'}
uuid: 51fdf373-53bf-5ae2-a1e0-2ff337d496a4
dataset_uuid: 53665176-4e4d-5ac0-9f5e-ff46a4ebd2c5
version: 1.0.0
