models:
  - name: circuit_risks
    description: >-
      Each circuit's place, customers, forecast and risk, before any measure. One row for each
      planning run, period and circuit in scope.
    config:
      schema: reporting
      contract: {enforced: true}
    columns:
      - name: circuit_key
        data_type: varchar
        description: '{{ doc("reported_circuit_key") }}'
      - name: run_id
        data_type: integer
        description: '{{ doc("reported_run_id") }}'
      - name: run_name
        data_type: varchar
        description: '{{ doc("reported_run_name") }}'
      - name: is_latest
        data_type: boolean
        description: '{{ doc("reported_is_latest") }}'
      - name: period_start
        data_type: date
        description: '{{ doc("reported_period_start") }}'
      - name: circuit_id
        data_type: varchar
        description: '{{ doc("circuit_id") }}'
      - name: circuit_name
        data_type: varchar
        description: '{{ doc("circuit_name") }}'
      - name: region
        data_type: varchar
        description: '{{ doc("region") }}'
      - name: hftd_tier
        data_type: integer
        description: '{{ doc("hftd_tier") }}'
      - name: latitude
        data_type: double
        description: '{{ doc("latitude") }}'
      - name: longitude
        data_type: double
        description: '{{ doc("longitude") }}'
      - name: overhead_miles
        data_type: double
        description: '{{ doc("reported_overhead_miles") }}'
      - name: population
        data_type: double
        description: '{{ doc("reported_population") }}'
      - name: customers
        data_type: double
        description: '{{ doc("reported_customers") }}'
      - name: is_customers_estimated
        data_type: boolean
        description: '{{ doc("reported_is_customers_estimated") }}'
      - name: expected_ignitions
        data_type: double
        description: '{{ doc("reported_expected_ignitions") }}'
      - name: lower_ignitions
        data_type: bigint
        description: The circuit's fewest ignitions in the uncertainty set.
      - name: upper_ignitions
        data_type: bigint
        description: The circuit's most ignitions in the uncertainty set.
      - name: consequence
        data_type: double
        description: '{{ doc("reported_consequence") }}'
      - name: loss_unit
        data_type: varchar
        description: '{{ doc("reported_loss_unit") }}'
      - name: risk
        data_type: double
        description: '{{ doc("reported_risk") }}'
      - name: risk_share
        data_type: double
        description: '{{ doc("reported_risk_share") }}'
      - name: risk_rank
        data_type: bigint
        description: '{{ doc("reported_risk_rank") }}'
      - name: is_adopted
        data_type: boolean
        description: '{{ doc("reported_is_adopted") }}'
