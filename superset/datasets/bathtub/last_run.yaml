table_name: bathtub_last_run
description: The run that published these tables.
schema: main
sql: |
  SELECT data_as_of, rows_read, rows_jobs, rows_superseded, rows_excluded, rows_quarantined
  FROM runs
  ORDER BY finished_at DESC
  LIMIT 1
columns:
  - {column_name: data_as_of, verbose_name: Data as of, type: TIMESTAMP, is_dttm: true}
  - {column_name: rows_read, verbose_name: Rows read, type: BIGINT}
  - {column_name: rows_jobs, verbose_name: Jobs, type: BIGINT}
  - {column_name: rows_superseded, verbose_name: Superseded, type: BIGINT}
  - {column_name: rows_excluded, verbose_name: Excluded, type: BIGINT}
  - {column_name: rows_quarantined, verbose_name: Quarantined, type: BIGINT}
metrics:
  - metric_name: latest
    verbose_name: Data to
    expression: MAX(data_as_of)
    d3format: null
uuid: 2cdb028d-76a6-5f7c-bd16-235213b4fe4c
database_uuid: acf0654c-4a56-5209-8b2c-22c9c6118f4a
version: 1.0.0
