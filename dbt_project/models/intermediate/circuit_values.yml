models:
  - name: circuit_values
    description: >-
      The one value that a circuit's rows give for each column. One row for each circuit and
      attribute.
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: attribute
        description: '{{ doc("attribute") }}'
      - name: value
        description: '{{ doc("value") }}'
      - name: text_value
        description: '{{ doc("text_value") }}'
      - name: resolution
        description: '{{ doc("resolution") }}'
      - name: is_serious
        description: '{{ doc("is_serious") }}'
