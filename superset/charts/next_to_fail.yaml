slice_name: What will fail next
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns: [asset_id, equipment_class, chance_30_days, chance_90_days, expected_365_days]
  order_by_cols: ['["chance_30_days", false]', '["expected_365_days", false]']
  row_limit: 1000
  show_cell_bars: false
  column_config:
    chance_30_days: {d3NumberFormat: .0%}
    chance_90_days: {d3NumberFormat: .0%}
    expected_365_days: {d3NumberFormat: ',.2r'}
uuid: a7f7e49d-bbe6-5062-a065-5a3cdc52e1ff
dataset_uuid: c96ba6d7-1358-59c6-9ad2-89462a26c3ee
version: 1.0.0
