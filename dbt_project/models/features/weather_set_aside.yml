models:
  - name: weather_set_aside
    description: >-
      Readings that are physically impossible. The other readings of their rows are used. One row
      for each record and variable.
    columns:
      - name: source_file
        description: '{{ doc("source_file") }}'
      - name: source_row
        description: '{{ doc("source_row") }}'
      - name: site_id
        description: The weather site.
      - name: time
        description: The time of the reading.
      - name: variable
        description: The weather column.
      - name: value
        description: The impossible reading.
        data_tests: [not_null]
      - name: reason
        description: The limits that it breaks.
