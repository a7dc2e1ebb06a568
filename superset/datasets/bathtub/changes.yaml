table_name: bathtub_changes
description: The changes advised and not rejected. No saving is in both an "all" row and its modes.
schema: main
sql: |
  SELECT equipment_class, failure_mode, current_policy, policy, interval_length, unit, saving_per_year
  FROM schedule
  WHERE verdict = 'change' AND decision IS DISTINCT FROM 'rejected'
columns:
  - {column_name: equipment_class, verbose_name: Class, type: VARCHAR}
  - {column_name: failure_mode, verbose_name: Mode, type: VARCHAR}
  - {column_name: current_policy, verbose_name: Current policy, type: VARCHAR}
  - {column_name: policy, verbose_name: Policy, type: VARCHAR}
  - {column_name: interval_length, verbose_name: Interval, type: DOUBLE}
  - {column_name: unit, verbose_name: Unit, type: VARCHAR}
  - {column_name: saving_per_year, verbose_name: Saving a year, type: DOUBLE}
metrics:
  - metric_name: changes
    verbose_name: Changes advised
    expression: COUNT(*)
    d3format: ',d'
  - metric_name: saving
    verbose_name: Saving a year
    expression: SUM(saving_per_year)
    d3format: ',.2r'
uuid: aa0363e3-af7f-5110-8ce2-1fad52e33352
database_uuid: acf0654c-4a56-5209-8b2c-22c9c6118f4a
version: 1.0.0
