table_name: bathtub_bad_actors
description: The assets that fail more often than the rest of their class, by more than chance.
schema: main
sql: |
  SELECT equipment_class, asset_id, failures, expected_failures, ratio, excess_cost_per_year, leading_mode
  FROM bad_actors
  WHERE is_bad_actor
columns:
  - {column_name: equipment_class, verbose_name: Class, type: VARCHAR}
  - {column_name: asset_id, verbose_name: Asset, type: VARCHAR}
  - {column_name: failures, verbose_name: Failures, type: BIGINT}
  - {column_name: expected_failures, verbose_name: Expected failures, type: DOUBLE}
  - {column_name: ratio, verbose_name: Times the rate of its class, type: DOUBLE}
  - {column_name: excess_cost_per_year, verbose_name: Excess cost a year, type: DOUBLE}
  - {column_name: leading_mode, verbose_name: Leading mode, type: VARCHAR}
metrics: []
uuid: 3a491704-abef-5197-b248-cc117dc53c15
database_uuid: acf0654c-4a56-5209-8b2c-22c9c6118f4a
version: 1.0.0
