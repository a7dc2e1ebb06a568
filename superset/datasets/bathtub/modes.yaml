table_name: bathtub_modes
description: One row for each mode of a failure. A failure of two modes has two rows, which share its cost.
schema: main
sql: |
  SELECT equipment_class, failure_mode, total, downtime_hours
  FROM failure_costs
  WHERE failure_mode <> 'all'
columns:
  - {column_name: equipment_class, verbose_name: Class, type: VARCHAR}
  - {column_name: failure_mode, verbose_name: Mode, type: VARCHAR}
  - {column_name: total, verbose_name: Total, type: DOUBLE}
  - {column_name: downtime_hours, verbose_name: Downtime hours, type: DOUBLE}
metrics:
  - metric_name: failures
    verbose_name: Failures
    expression: COUNT(*)
    d3format: ',d'
  - metric_name: cost
    verbose_name: Cost
    expression: CASE WHEN 2 * COUNT(total) >= COUNT(*) THEN SUM(total) END
    d3format: ',.0f'
  - metric_name: hours_down
    verbose_name: Hours down
    expression: CASE WHEN 2 * COUNT(downtime_hours) >= COUNT(*) THEN SUM(downtime_hours) END
    d3format: ',.0f'
uuid: 3c1fea04-a81a-564e-8621-6660fd4b04e4
database_uuid: acf0654c-4a56-5209-8b2c-22c9c6118f4a
version: 1.0.0
