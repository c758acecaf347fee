table_name: work_list
schema: reporting
columns:
- {column_name: is_adopted, type: BOOLEAN}
- {column_name: is_recommended, type: BOOLEAN}
- {column_name: year, type: INTEGER, verbose_name: Year}
- {column_name: risk_rank, type: INTEGER, verbose_name: Rank}
- {column_name: circuit_id, type: VARCHAR, verbose_name: Id}
- {column_name: circuit_name, type: VARCHAR, verbose_name: Circuit}
- {column_name: change, type: VARCHAR, verbose_name: Change}
- {column_name: measure, type: VARCHAR, verbose_name: Measure}
- {column_name: part, type: VARCHAR, verbose_name: Part or segment}
- {column_name: miles, type: FLOAT, verbose_name: Miles}
- {column_name: cost_usd, type: FLOAT, verbose_name: Cost}
metrics: []
uuid: 07d9461c-06e6-5d6e-9883-8a8bbc24b84b
database_uuid: 19a27c26-c30d-5996-99fa-aa4920269659
version: 1.0.0
