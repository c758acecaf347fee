table_name: plan_summaries
schema: reporting
columns:
- {column_name: is_adopted, type: BOOLEAN}
- {column_name: is_recommended, type: BOOLEAN}
- {column_name: run_id, type: INTEGER, verbose_name: Run}
- {column_name: run_name, type: VARCHAR, verbose_name: Name}
- {column_name: adopted_at, type: TIMESTAMP, verbose_name: Adopted (UTC), is_dttm: true}
- {column_name: adopted_by, type: VARCHAR, verbose_name: By}
- {column_name: adoption_reason, type: VARCHAR, verbose_name: Why}
- {column_name: assumption, type: VARCHAR, verbose_name: Risk removed assumes, expression: case when risk_removed_day_ahead
    is null and operator = 'foresight' then 'perfect foresight of ignitions' else 'operating from the
    weather' end}
metrics:
- {metric_name: leading_risk_removed, verbose_name: Risk removed, expression: 'max(coalesce(risk_removed_day_ahead,
    risk_removed))'}
- {metric_name: capital, verbose_name: Capital, expression: max(capital_spending_usd)}
- {metric_name: miles, verbose_name: Miles, expression: max(built_miles)}
- {metric_name: saifi, verbose_name: SAIFI, expression: max(expected_saifi)}
- {metric_name: saidi, verbose_name: SAIDI, expression: max(expected_saidi_minutes)}
uuid: e274a437-6820-5be3-8ff1-01be8cb15a35
database_uuid: 19a27c26-c30d-5996-99fa-aa4920269659
version: 1.0.0
