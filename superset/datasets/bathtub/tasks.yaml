table_name: bathtub_tasks
description: The planned tasks that are still done, and what each does to the failures.
schema: main
sql: |
  SELECT equipment_class, task_id, effect, interval_days, cost_per_year, proposal
  FROM task_review
  WHERE is_current
columns:
  - {column_name: equipment_class, verbose_name: Class, type: VARCHAR}
  - {column_name: task_id, verbose_name: Task, type: VARCHAR}
  - {column_name: effect, verbose_name: Effect, type: VARCHAR}
  - {column_name: interval_days, verbose_name: 'Interval, days', type: DOUBLE}
  - {column_name: cost_per_year, verbose_name: Cost a year, type: DOUBLE}
  - {column_name: proposal, verbose_name: Proposal, type: VARCHAR}
metrics:
  - metric_name: tasks
    verbose_name: Tasks
    expression: COUNT(*)
    d3format: ',d'
uuid: 53665176-4e4d-5ac0-9f5e-ff46a4ebd2c5
database_uuid: acf0654c-4a56-5209-8b2c-22c9c6118f4a
version: 1.0.0
