models:
  - name: tracts
    description: >-
      The census records. Of those with the same tract_id, the one in the file whose path sorts last
      is used. One row for each record.
    data_tests:
      - has_grain:
          arguments:
            columns: [source_file, source_sheet, source_row]
    columns:
      - name: source_file
        description: '{{ doc("source_file") }}'
      - name: source_sheet
        description: '{{ doc("source_sheet") }}'
      - name: source_row
        description: '{{ doc("source_row") }}'
      - name: tract_id
        description: The tract's id.
      - name: population
        description: People living in the tract.
      - name: x_m
        description: '{{ doc("x_m") }}'
      - name: y_m
        description: '{{ doc("y_m") }}'
      - name: z_m
        description: '{{ doc("z_m") }}'
      - name: exclusion_reason
        description: Why it is left out (no_population, no_location or repeated); else NULL.
