models:
  - name: circuit_attributes
    description: >-
      The further columns of the circuit files, and what the outages show where no column
      states it. One row for each circuit and attribute.
    data_tests:
      - has_grain:
          arguments:
            columns: [circuit_id, attribute]
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: attribute
        description: '{{ doc("attribute") }}'
      - name: value
        description: '{{ doc("value") }}'
      - name: text_value
        description: '{{ doc("text_value") }}'
