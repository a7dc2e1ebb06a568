table_name: bathtub_failures
description: One row for each failure. A sum is empty if under half of the failures carry its figure.
schema: main
sql: |
  SELECT f.equipment_class, f.asset_id, a.maker, f.date_key, f.total, f.downtime_hours,
    EXTRACT(EPOCH FROM s.as_of - s.first_at) / (365.25 * 86400) AS years
  FROM failure_costs AS f
  LEFT JOIN dim_asset AS a ON a.asset_id = f.asset_id
  CROSS JOIN data_span AS s
  WHERE f.failure_mode = 'all'
columns:
  - {column_name: equipment_class, verbose_name: Class, type: VARCHAR}
  - {column_name: asset_id, verbose_name: Asset, type: VARCHAR}
  - {column_name: maker, verbose_name: Maker, type: VARCHAR}
  - {column_name: date_key, verbose_name: Date key, type: DATE, is_dttm: true}
  - {column_name: total, verbose_name: Total, type: DOUBLE}
  - {column_name: downtime_hours, verbose_name: Downtime hours, type: DOUBLE}
  - {column_name: years, verbose_name: Years, type: DOUBLE}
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
  - metric_name: yearly_cost
    verbose_name: Cost a year
    expression: CASE WHEN 2 * COUNT(total) >= COUNT(*) AND MAX(years) >= 0.5 THEN SUM(total) / MAX(years) END
    d3format: ',.2r'
  - metric_name: with_downtime
    verbose_name: With a downtime
    expression: 1.0 * COUNT(downtime_hours) / COUNT(*)
    d3format: .0%
  - metric_name: with_cost
    verbose_name: With a cost
    expression: 1.0 * COUNT(total) / COUNT(*)
    d3format: .0%
uuid: b8480baf-0b66-5510-84c2-cea8e2ddc7e2
database_uuid: acf0654c-4a56-5209-8b2c-22c9c6118f4a
version: 1.0.0
