slice_name: Reliability by class
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns: [equipment_class, mtbf_hours, mttr_hours, availability]
  order_by_cols: ['["failures", false]']
  row_limit: 200
  show_cell_bars: false
  column_config:
    mtbf_hours: {d3NumberFormat: ',.3r'}
    mttr_hours: {d3NumberFormat: ',.2r'}
    availability: {d3NumberFormat: .2%}
  adhoc_filters:
    - {expressionType: SIMPLE, clause: WHERE, subject: level, operator: ==, comparator: class}
uuid: 6a38349a-a730-5e58-9340-149d762615b2
dataset_uuid: 32604b96-2c10-5dbc-afde-487b3c3c3fd8
version: 1.0.0
