table_name: bathtub_kpis
description: The plant and each class, over the whole record. Filter on one level.
schema: main
sql: |
  SELECT level, equipment_class, failures, mtbf_hours, mttr_hours, availability
  FROM kpis
  WHERE period = 'all' AND level IN ('plant', 'class')
columns:
  - {column_name: level, verbose_name: Level, type: VARCHAR}
  - {column_name: equipment_class, verbose_name: Class, type: VARCHAR}
  - {column_name: failures, verbose_name: Failures, type: BIGINT}
  - {column_name: mtbf_hours, verbose_name: 'MTBF, hours', type: DOUBLE}
  - {column_name: mttr_hours, verbose_name: 'MTTR, hours', type: DOUBLE}
  - {column_name: availability, verbose_name: Availability, type: DOUBLE}
metrics:
  - metric_name: plant_availability
    verbose_name: Availability
    expression: MAX(CASE WHEN level = 'plant' THEN availability END)
    d3format: .2%
uuid: 32604b96-2c10-5dbc-afde-487b3c3c3fd8
database_uuid: acf0654c-4a56-5209-8b2c-22c9c6118f4a
version: 1.0.0
