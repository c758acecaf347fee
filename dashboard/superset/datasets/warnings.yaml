table_name: warnings
schema: reporting
columns:
- {column_name: is_adopted, type: BOOLEAN}
- {column_name: is_warning, type: BOOLEAN}
- {column_name: origin, type: VARCHAR, verbose_name: From}
- {column_name: message, type: VARCHAR, verbose_name: Finding}
- {column_name: count, type: FLOAT, verbose_name: Count}
- {column_name: unit, type: VARCHAR, verbose_name: Of}
- {column_name: level, type: VARCHAR, verbose_name: Level, expression: case when is_warning then 'warning'
    else 'note' end}
metrics: []
uuid: 750e4e3a-1fab-572f-bfff-2491a15217b1
database_uuid: 19a27c26-c30d-5996-99fa-aa4920269659
version: 1.0.0
