models:
  - name: filing_risk_reduction
    description: >-
      For a filing, what the recommended plan does to the riskiest circuits. One row for each
      planning run, year and circuit among those that make up the top 20% of risk. Risks are
      weighted as modelled, so their fall goes with weighted_risk_removed where a run has that.
    config:
      schema: reporting
      contract: {enforced: true}
    columns:
      - name: reduction_key
        data_type: varchar
        description: The run, year and circuit as one key.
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
      - name: loss_unit
        data_type: varchar
        description: '{{ doc("reported_loss_unit") }}'
      - name: initial_risk
        data_type: double
        description: The loss to expect on the circuit in a year with no measure.
      - name: year
        data_type: integer
        description: '{{ doc("reported_year") }}'
      - name: activities
        data_type: varchar
        description: >-
          The measures of the year's work on the circuit, with commas between them. NULL if none.
      - name: built_miles
        data_type: double
        description: The miles that are built on the circuit in the year.
      - name: remaining_risk
        data_type: double
        description: >-
          The loss to expect on the circuit in the year, after all work so far and operations.
      - name: added_devices
        data_type: bigint
        description: The reclosers and switches that are added to the circuit in the year.
