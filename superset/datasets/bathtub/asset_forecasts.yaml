table_name: bathtub_asset_forecasts
description: Each asset's chance of a failure of any mode.
schema: main
sql: |
  SELECT equipment_class, asset_id, chance_30_days, chance_90_days, expected_365_days
  FROM asset_forecasts
  WHERE failure_mode = 'all'
columns:
  - {column_name: equipment_class, verbose_name: Class, type: VARCHAR}
  - {column_name: asset_id, verbose_name: Asset, type: VARCHAR}
  - {column_name: chance_30_days, verbose_name: Chance in 30 days, type: DOUBLE}
  - {column_name: chance_90_days, verbose_name: Chance in 90 days, type: DOUBLE}
  - {column_name: expected_365_days, verbose_name: Failures in a year, type: DOUBLE}
metrics: []
uuid: c96ba6d7-1358-59c6-9ad2-89462a26c3ee
database_uuid: acf0654c-4a56-5209-8b2c-22c9c6118f4a
version: 1.0.0
