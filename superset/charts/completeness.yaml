slice_name: What the failures record
viz_type: table
params:
  viz_type: table
  query_mode: aggregate
  groupby: [equipment_class]
  metrics: [failures, with_downtime, with_cost]
  timeseries_limit_metric: failures
  order_desc: true
  row_limit: 200
uuid: 92df26ba-7db6-5537-a23b-3267ded1b0dd
dataset_uuid: b8480baf-0b66-5510-84c2-cea8e2ddc7e2
version: 1.0.0
