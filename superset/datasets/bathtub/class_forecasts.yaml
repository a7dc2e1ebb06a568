table_name: bathtub_class_forecasts
description: The failures of any mode to expect in a class. Filter on one horizon, and do not add up the bounds.
schema: main
sql: |
  SELECT equipment_class, horizon_days, expected_failures, failures_lower, failures_upper
  FROM class_forecasts
  WHERE failure_mode = 'all'
columns:
  - {column_name: equipment_class, verbose_name: Class, type: VARCHAR}
  - {column_name: horizon_days, verbose_name: Horizon days, type: BIGINT}
  - {column_name: expected_failures, verbose_name: Expected failures, type: DOUBLE}
  - {column_name: failures_lower, verbose_name: At least, type: BIGINT}
  - {column_name: failures_upper, verbose_name: At most, type: BIGINT}
metrics:
  - metric_name: expected
    verbose_name: Expected failures
    expression: SUM(expected_failures)
    d3format: ',.2r'
uuid: 806e70a0-ef28-5926-8d93-c2188a297220
database_uuid: acf0654c-4a56-5209-8b2c-22c9c6118f4a
version: 1.0.0
