slice_name: Losses by class, over the whole record
viz_type: table
params:
  viz_type: table
  query_mode: aggregate
  groupby: [equipment_class]
  metrics: [failures, cost, hours_down]
  timeseries_limit_metric: failures
  order_desc: true
  row_limit: 200
uuid: 1cc63196-9c25-58c8-bdd7-02a73fc89481
dataset_uuid: b8480baf-0b66-5510-84c2-cea8e2ddc7e2
version: 1.0.0
