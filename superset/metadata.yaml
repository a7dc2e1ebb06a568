# An Apache Superset export. docs/warehouse.md says how to import it.
version: 1.0.0
type: Dashboard
