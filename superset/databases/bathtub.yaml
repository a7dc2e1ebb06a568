# Set the path after importing, with `superset set-database-uri`.
database_name: bathtub
sqlalchemy_uri: duckdb:////PLANT/output/warehouse.duckdb
expose_in_sqllab: true
allow_dml: false
allow_file_upload: false
extra:
  engine_params:
    connect_args:
      read_only: true
uuid: acf0654c-4a56-5209-8b2c-22c9c6118f4a
version: 1.0.0
