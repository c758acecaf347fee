models:
  - name: history_years
    description: >-
      How much of each year is on record, and what was reported in it. One row for each year with a
      recorded day or an ignition.
    data_tests:
      - has_grain:
          arguments:
            columns: [year]
    columns:
      - name: year
        description: The calendar year.
      - name: recorded_days
        description: '{{ doc("recorded_days") }}'
      - name: ignitions
        description: Ignitions on its recorded days that match a circuit, in scope or not.
