models:
  - name: recorded_days
    description: The days of the history that are not excluded. One row for each day.
    data_tests:
      - has_grain:
          arguments:
            columns: [recorded_date]
    columns:
      - name: recorded_date
        description: A day on which the ignition record is complete.
      - name: step_start
        description: '{{ doc("step_start") }}'
