table_name: plan_years
schema: reporting
columns:
- {column_name: is_adopted, type: BOOLEAN}
- {column_name: is_recommended, type: BOOLEAN}
- {column_name: year, type: INTEGER, verbose_name: Year}
- {column_name: built_miles, type: FLOAT, verbose_name: Miles built}
- {column_name: capital_spending_usd, type: FLOAT, verbose_name: Capital}
- {column_name: capital_budget_usd, type: FLOAT, verbose_name: Budget}
- {column_name: expected_saifi, type: FLOAT, verbose_name: Mean SAIFI}
- {column_name: saifi_limit, type: FLOAT, verbose_name: SAIFI limit}
- {column_name: expected_saidi_minutes, type: FLOAT, verbose_name: 'Mean SAIDI, minutes'}
- {column_name: leading_risk_removed, type: FLOAT, verbose_name: Risk removed, expression: 'coalesce(risk_removed_day_ahead,
    risk_removed)'}
metrics: []
uuid: 7f7d759f-6d2f-5bc5-9652-ae9f9b1b5b6d
database_uuid: 19a27c26-c30d-5996-99fa-aa4920269659
version: 1.0.0
