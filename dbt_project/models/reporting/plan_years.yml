models:
  - name: plan_years
    description: >-
      Each year's figures, beside its budget and limits. One row for each planning run, method and
      year.
    config:
      schema: reporting
      contract: {enforced: true}
    columns:
      - name: year_key
        data_type: varchar
        description: The run, method and year as one key.
      - name: plan_key
        data_type: varchar
        description: '{{ doc("reported_plan_key") }}'
      - name: run_id
        data_type: integer
        description: '{{ doc("reported_run_id") }}'
      - name: run_name
        data_type: varchar
        description: '{{ doc("reported_run_name") }}'
      - name: is_latest
        data_type: boolean
        description: '{{ doc("reported_is_latest") }}'
      - name: is_adopted
        data_type: boolean
        description: '{{ doc("reported_is_adopted") }}'
      - name: method
        data_type: varchar
        description: '{{ doc("reported_method") }}'
      - name: is_recommended
        data_type: boolean
        description: '{{ doc("reported_is_recommended") }}'
      - name: year
        data_type: integer
        description: '{{ doc("reported_year") }}'
      - name: risk_removed_day_ahead
        data_type: double
        description: '{{ doc("reported_risk_removed_day_ahead") }}'
      - name: risk_removed
        data_type: double
        description: '{{ doc("reported_risk_removed") }}'
      - name: loss_unit
        data_type: varchar
        description: '{{ doc("reported_loss_unit") }}'
      - name: expected_loss
        data_type: double
        description: '{{ doc("reported_expected_loss") }}'
      - name: worst_case_upper_bound
        data_type: double
        description: '{{ doc("reported_worst_case_upper_bound") }}'
      - name: built_miles
        data_type: double
        description: The miles that are built in the year.
      - name: capital_spending_usd
        data_type: double
        description: What the year's work takes from the capital budget.
      - name: capital_budget_usd
        data_type: double
        description: The most that the year's capital work may cost. NULL without a capital budget.
      - name: expected_saifi
        data_type: double
        description: '{{ doc("reported_expected_saifi") }}'
      - name: saifi_limit
        data_type: double
        description: '{{ doc("reported_saifi_limit") }}'
      - name: expected_saidi_minutes
        data_type: double
        description: '{{ doc("reported_expected_saidi_minutes") }}'
      - name: saidi_limit_minutes
        data_type: double
        description: >-
          The most minutes without power per customer, at the confidence in reporting.limits. NULL
          without such a limit.
      - name: cost_usd
        data_type: double
        description: >-
          What the year's purchases cost, from any budget, without equipment that has no price. NULL
          if none has one.
      - name: risk_removed_low
        data_type: double
        description: '{{ doc("reported_risk_removed_low") }}'
      - name: risk_removed_high
        data_type: double
        description: '{{ doc("reported_risk_removed_high") }}'
      - name: weighted_risk_removed
        data_type: double
        description: '{{ doc("reported_weighted_risk_removed") }}'
      - name: risk_removed_against_today
        data_type: double
        description: '{{ doc("reported_risk_removed_against_today") }}'
      - name: risk_removed_against_today_low
        data_type: double
        description: '{{ doc("reported_risk_removed_against_today_low") }}'
      - name: risk_removed_against_today_high
        data_type: double
        description: '{{ doc("reported_risk_removed_against_today_high") }}'
      - name: worst_circuit_id
        data_type: varchar
        description: >-
          The circuit whose customers can expect the most minutes without power in the year. NULL if
          no customer can expect any.
      - name: worst_circuit_saifi
        data_type: double
        description: Interruptions for each of its customers. Another circuit may have more.
      - name: worst_circuit_saidi_minutes
        data_type: double
        description: Minutes without power for each of its customers.
      - name: medical_saifi
        data_type: double
        description: Interruptions per medical customer. NULL if the inputs count none.
      - name: medical_saidi_minutes
        data_type: double
        description: Minutes without power per medical customer.
      - name: critical_saifi
        data_type: double
        description: Interruptions per critical customer. NULL if the inputs count none.
      - name: critical_saidi_minutes
        data_type: double
        description: Minutes without power per critical customer.
      - name: added_reclosers
        data_type: bigint
        description: The reclosers that are added in the year.
      - name: added_switches
        data_type: bigint
        description: The switches that are added in the year.
