slice_name: Failures by month
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: date_key
  time_grain_sqla: P1M
  metrics: [failures]
  y_axis_format: ',d'
  x_axis_time_format: '%b %Y'
  show_legend: false
  row_limit: 10000
uuid: d152b634-2e6c-5a9d-9d5d-972ae2bfb190
dataset_uuid: b8480baf-0b66-5510-84c2-cea8e2ddc7e2
version: 1.0.0
