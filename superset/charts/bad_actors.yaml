slice_name: Assets that fail more than their class
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns: [asset_id, equipment_class, failures, expected_failures, ratio, excess_cost_per_year, leading_mode]
  order_by_cols: ['["excess_cost_per_year", false]', '["failures", false]']
  row_limit: 200
  show_cell_bars: false
  column_config:
    failures: {d3NumberFormat: ',d'}
    expected_failures: {d3NumberFormat: ',.2r'}
    ratio: {d3NumberFormat: ',.2r'}
    excess_cost_per_year: {d3NumberFormat: ',.2r'}
uuid: 9ced76ec-6a16-53ce-9af7-aa99dfc44b7d
dataset_uuid: 3a491704-abef-5197-b248-cc117dc53c15
version: 1.0.0
