models:
  - name: weather_variables
    description: >-
      How many readings each weather column holds, and how many are impossible. One row for each
      weather column.
    data_tests:
      - has_grain:
          arguments:
            columns: [variable]
    columns:
      - name: variable
        description: The weather column.
      - name: reading_count
        description: Its filled cells.
      - name: set_aside_count
        description: Those of them that are impossible.
      - name: is_known
        description: Whether the product knows the variable, and so its unit and its limits.
