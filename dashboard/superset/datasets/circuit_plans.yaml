table_name: circuit_plans
schema: reporting
columns:
- {column_name: is_adopted, type: BOOLEAN}
- {column_name: is_recommended, type: BOOLEAN}
- {column_name: option, type: VARCHAR, verbose_name: Equipment}
- {column_name: region_name, type: VARCHAR, verbose_name: Region, expression: 'coalesce(region, ''No region'')'}
metrics:
- {metric_name: changed, verbose_name: Circuits, expression: sum(case when is_changed then 1 else 0 end)}
- {metric_name: share_of_risk, verbose_name: Share of risk, expression: sum(risk_share)}
- {metric_name: psps_saidi, verbose_name: Shutoffs, expression: 'sum(psps_customer_minutes) / nullif(sum(customers),
    0)'}
- {metric_name: fast_trip_saidi, verbose_name: Fast-trip, expression: 'sum(fast_trip_customer_minutes)
    / nullif(sum(customers), 0)'}
uuid: 1cb93638-2184-5b9d-8a97-6b9edcecbb49
database_uuid: 19a27c26-c30d-5996-99fa-aa4920269659
version: 1.0.0
