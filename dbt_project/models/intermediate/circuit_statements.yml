models:
  - name: circuit_statements
    description: >-
      What the circuit files say of each circuit. One row for each record with an id and each filled
      column.
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: source_file
        description: '{{ doc("source_file") }}'
      - name: source_sheet
        description: '{{ doc("source_sheet") }}'
      - name: source_row
        description: '{{ doc("source_row") }}'
      - name: attribute
        description: '{{ doc("attribute") }}'
      - name: value
        description: '{{ doc("value") }}'
      - name: text_value
        description: '{{ doc("text_value") }}'
      - name: compared_value
        description: The form in which two rows' values are compared, so that 1 and 1.0 agree.
