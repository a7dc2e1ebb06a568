slice_name: Losses by mode, over the whole record
viz_type: table
params:
  viz_type: table
  query_mode: aggregate
  groupby: [equipment_class, failure_mode]
  metrics: [failures, cost, hours_down]
  timeseries_limit_metric: failures
  order_desc: true
  row_limit: 1000
uuid: ac9dd8e0-766d-5b46-b3a1-9c75a699a69f
dataset_uuid: 3c1fea04-a81a-564e-8621-6660fd4b04e4
version: 1.0.0
