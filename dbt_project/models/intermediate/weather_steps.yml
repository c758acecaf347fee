models:
  - name: weather_steps
    description: Tells which steps' weather has changed. One row for each step with weather.
    data_tests:
      - has_grain:
          arguments:
            columns: [step_start]
    columns:
      - name: step_start
        description: '{{ doc("step_start") }}'
      - name: weather_days
        description: Days of the step with a reading at any site.
      - name: fingerprint
        description: '{{ doc("fingerprint") }}'
