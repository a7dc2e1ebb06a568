slice_name: Tasks by effect
viz_type: table
params:
  viz_type: table
  query_mode: aggregate
  groupby: [effect]
  metrics: [tasks]
  timeseries_limit_metric: tasks
  order_desc: true
  row_limit: 200
uuid: b62d97ec-b797-5363-970d-8d354caaad76
dataset_uuid: 53665176-4e4d-5ac0-9f5e-ff46a4ebd2c5
version: 1.0.0
