models:
  - name: circuit_locations
    description: >-
      One point on each circuit, the middle of the piece nearest its center. One row for each
      located circuit.
    data_tests:
      - has_grain:
          arguments:
            columns: [circuit_id]
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: latitude
        description: '{{ doc("latitude") }}'
      - name: longitude
        description: '{{ doc("longitude") }}'
      - name: x_m
        description: '{{ doc("x_m") }}'
      - name: y_m
        description: '{{ doc("y_m") }}'
      - name: z_m
        description: '{{ doc("z_m") }}'
      - name: line_miles
        description: The length of its lines in the file that draws most of them; NULL for points.
