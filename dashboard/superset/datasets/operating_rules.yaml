table_name: operating_rules
schema: reporting
columns:
- {column_name: is_adopted, type: BOOLEAN}
- {column_name: is_recommended, type: BOOLEAN}
- {column_name: year, type: INTEGER, verbose_name: Year}
- {column_name: risk_rank, type: INTEGER, verbose_name: Rank}
- {column_name: circuit_id, type: VARCHAR, verbose_name: Id}
- {column_name: circuit_name, type: VARCHAR, verbose_name: Circuit}
- {column_name: segment_id, type: VARCHAR, verbose_name: Segment}
- {column_name: device, type: VARCHAR, verbose_name: Device}
- {column_name: customers_reached, type: FLOAT, verbose_name: Customers, expression: 'coalesce(customers_below, customers)'}
- {column_name: fast_trip_threshold, type: FLOAT, verbose_name: Arm at}
- {column_name: expected_fast_trip_days, type: FLOAT, verbose_name: Days armed}
- {column_name: psps_threshold, type: FLOAT, verbose_name: Shut off at}
- {column_name: expected_psps_days, type: FLOAT, verbose_name: Days off}
metrics: []
uuid: dbac461f-eeee-564f-9d19-c7cd9570ce88
database_uuid: 19a27c26-c30d-5996-99fa-aa4920269659
version: 1.0.0
