models:
  - name: circuit_conflicts
    description: >-
      Values on which the rows of one circuit disagree. None of them is used, and validation stops
      on them. One row for each record and disputed attribute.
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: attribute
        description: '{{ doc("attribute") }}'
      - name: source_file
        description: '{{ doc("source_file") }}'
      - name: source_row
        description: '{{ doc("source_row") }}'
      - name: value
        description: What this row states, as text.

unit_tests:
  - name: only_differing_values_conflict
    model: circuit_conflicts
    given:
      - input: ref('stg_circuits')
        format: csv
        rows: |
          source_row,circuit_id,circuit_name,name_key,hftd_tier,region
          1,A,Oak 1,OAK1,2,North
          2,A,OAK-1,OAK1,3,
          3,B,Elm,ELM,0,South
      - input: ref('stg_circuit_attributes')
        rows: []
    expect:
      rows:
        - {circuit_id: A, attribute: hftd_tier, source_row: 1, value: "2"}
        - {circuit_id: A, attribute: hftd_tier, source_row: 2, value: "3"}
