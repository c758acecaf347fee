models:
  - name: stg_circuit_attributes
    description: >-
      The further columns of the circuit records that have an id. One row for each record and filled
      column.
    columns:
      - name: source_file
        description: '{{ doc("source_file") }}'
      - name: source_row
        description: '{{ doc("source_row") }}'
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: attribute
        description: '{{ doc("attribute") }}'
      - name: value
        description: '{{ doc("value") }}'
      - name: text_value
        description: '{{ doc("text_value") }}'
      - name: compared_value
        description: The form in which two rows' values are compared, so that 1 and 1.0 agree.

unit_tests:
  - name: numbers_compare_as_numbers_and_need_a_circuit
    model: stg_circuit_attributes
    given:
      - input: source('raw', 'circuits')
        rows:
          - {source_file: f, source_sheet: s, source_row: 1, circuit_id: A}
          - {source_file: f, source_sheet: s, source_row: 2}
      - input: source('raw', 'circuit_attributes')
        rows:
          - {source_file: f, source_sheet: s, source_row: 1, value: 1.5, text_value: "1.50"}
          - {source_file: f, source_sheet: s, source_row: 2, value: 7, text_value: "7"}
    expect:
      rows:
        - {circuit_id: A, compared_value: "1.5"}
