models:
  - name: circuit_conflicts
    description: >-
      Values on which the rows of one circuit disagree, and what was used. One row for each record
      and disputed attribute.
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: attribute
        description: '{{ doc("attribute") }}'
      - name: source_file
        description: '{{ doc("source_file") }}'
      - name: source_sheet
        description: '{{ doc("source_sheet") }}'
      - name: source_row
        description: '{{ doc("source_row") }}'
      - name: value
        description: What this row states, as text.
      - name: used_value
        description: What the features hold, as text; NULL if no value is used.
      - name: resolution
        description: '{{ doc("resolution") }}'
      - name: is_serious
        description: '{{ doc("is_serious") }}'
