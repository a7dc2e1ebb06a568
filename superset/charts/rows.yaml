slice_name: What became of every row
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns: [rows_read, rows_jobs, rows_superseded, rows_excluded, rows_quarantined]
  order_by_cols: []
  row_limit: 200
  show_cell_bars: false
  column_config:
    rows_read: {d3NumberFormat: ',d'}
    rows_jobs: {d3NumberFormat: ',d'}
    rows_superseded: {d3NumberFormat: ',d'}
    rows_excluded: {d3NumberFormat: ',d'}
    rows_quarantined: {d3NumberFormat: ',d'}
uuid: ef0c6d1f-3d93-5579-bef4-d12088132ce5
dataset_uuid: 2cdb028d-76a6-5f7c-bd16-235213b4fe4c
version: 1.0.0
