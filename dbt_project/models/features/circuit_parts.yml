models:
  - name: circuit_parts
    description: >-
      The stretches of overhead line to which a measure can be applied. One row for each circuit in
      scope and part.
    data_tests:
      - has_grain:
          arguments:
            columns: [circuit_id, part]
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: kind
        description: How the circuit is divided (segment, tier or whole).
      - name: part
        description: A segment's id or (unlisted); tier_3, tier_2 or outside_tiers; or whole.
      - name: hftd_tier
        description: '{{ doc("hftd_tier") }}'
      - name: miles
        description: The part's overhead miles, treated or not.
      - name: stated_risk
        description: >-
          The risk that the user gives a segment, in a unit of its circuit's own; else NULL.
