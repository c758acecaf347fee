models:
  - name: filing_targets
    description: >-
      For a filing, how much of each activity the recommended plan does. One row for each planning
      run, year and measure that the plan builds or adds.
    config:
      schema: reporting
      contract: {enforced: true}
    columns:
      - name: target_key
        data_type: varchar
        description: The run, measure and year as one key.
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
      - name: measure
        data_type: varchar
        description: '{{ doc("reported_measure") }}'
      - name: unit
        data_type: varchar
        description: miles, circuits, or devices for reclosers and switches.
      - name: plan_target
        data_type: double
        description: The total over all the plan's years, in the unit.
      - name: year
        data_type: integer
        description: '{{ doc("reported_year") }}'
      - name: target
        data_type: double
        description: The year's work, in the unit.
      - name: hftd_share
        data_type: double
        description: The share of it in a High Fire-Threat District. NULL without work or tiers.
      - name: cost_usd
        data_type: double
        description: '{{ doc("reported_cost_usd") }}'
