models:
  - name: circuit_steps
    description: >-
      What the ignition model is fitted on. One row for each circuit in scope and step. The weather
      features and the dated rasters follow the columns listed here.
    data_tests:
      - has_grain:
          arguments:
            columns: [circuit_id, step_start]
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: step_start
        description: '{{ doc("step_start") }}'
      - name: recorded_days
        description: '{{ doc("recorded_days") }}'
      - name: ignitions
        description: Ignitions on the recorded days; NULL where the step has none of those days.
