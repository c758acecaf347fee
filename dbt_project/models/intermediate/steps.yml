models:
  - name: steps
    description: >-
      Consecutive steps, which cover the history and the weather that adjoins it. One row for each
      step.
    data_tests:
      - has_grain:
          arguments:
            columns: [step_start]
    columns:
      - name: step_start
        description: '{{ doc("step_start") }}'
      - name: recorded_days
        description: '{{ doc("recorded_days") }}'
      - name: fingerprint
        description: '{{ doc("fingerprint") }}'
