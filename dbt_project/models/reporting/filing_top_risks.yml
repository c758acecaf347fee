models:
  - name: filing_top_risks
    description: >-
      For a filing, the riskiest circuits before any measure. One row for each planning run and
      circuit with over 1% of all risk, or in the top 5% by risk or by risk for each mile.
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
      - name: is_adopted
        data_type: boolean
        description: '{{ doc("reported_is_adopted") }}'
      - name: risk_rank
        data_type: bigint
        description: '{{ doc("reported_risk_rank") }}'
      - name: circuit_id
        data_type: varchar
        description: '{{ doc("circuit_id") }}'
      - name: circuit_name
        data_type: varchar
        description: '{{ doc("circuit_name") }}'
      - name: hftd_tier
        data_type: integer
        description: '{{ doc("hftd_tier") }}'
      - name: overhead_miles
        data_type: double
        description: '{{ doc("reported_overhead_miles") }}'
      - name: loss_unit
        data_type: varchar
        description: '{{ doc("reported_loss_unit") }}'
      - name: risk
        data_type: double
        description: '{{ doc("reported_risk") }}'
      - name: risk_share
        data_type: double
        description: '{{ doc("reported_risk_share") }}'
      - name: risk_per_mile
        data_type: double
        description: The risk over the overhead miles. NULL without a length.
      - name: is_above_one_percent
        data_type: boolean
        description: Whether the circuit holds over 1% of the risk in scope.
      - name: is_in_top_five_percent_per_mile
        data_type: boolean
        description: >-
          Whether it is in the top 5%, rounded up, of the circuits with a length. Ties are included.
      - name: ignitions_over_median
        data_type: double
        description: >-
          What likelihood contributes, as the expected ignitions over the median circuit's.
      - name: consequence_over_median
        data_type: double
        description: What consequence contributes, as the consequence over the median circuit's.
      - name: psps_customer_minutes
        data_type: double
        description: '{{ doc("reported_psps_customer_minutes") }}'
      - name: fast_trip_customer_minutes
        data_type: double
        description: '{{ doc("reported_fast_trip_customer_minutes") }}'
      - name: model_version
        data_type: varchar
        description: The release of wildfire-planner that made the run.
      - name: risk_per_mile_rank
        data_type: bigint
        description: The place by risk for each mile, from 1. NULL without a length.
      - name: is_in_top_five_percent
        data_type: boolean
        description: Whether it is in the top 5%, rounded up, by risk. Risk per mile breaks ties.
