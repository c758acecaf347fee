models:
  - name: tract_shares
    description: >-
      Each tract's people, spread over all circuits within the stated distance. One row for each
      tract and nearby circuit.
    data_tests:
      - has_grain:
          arguments:
            columns: [source_file, source_sheet, source_row, circuit_id]
    columns:
      - name: source_file
        description: '{{ doc("source_file") }}'
      - name: source_sheet
        description: '{{ doc("source_sheet") }}'
      - name: source_row
        description: '{{ doc("source_row") }}'
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: distance_m
        description: From the tract's center to the circuit's nearest piece.
      - name: fingerprint
        description: '{{ doc("fingerprint") }}'
      - name: population
        description: The tract's people that fall to this circuit.
