database_name: wildfire-planner
sqlalchemy_uri: duckdb:////path/to/warehouse.duckdb?access_mode=read_only
expose_in_sqllab: false
allow_dml: false
allow_file_upload: false
extra: {}
uuid: 19a27c26-c30d-5996-99fa-aa4920269659
version: 1.0.0
