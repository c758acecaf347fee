models:
  - name: circuit_tiers
    description: >-
      The highest tier in which the middle of any of a circuit's pieces lies. Empty without
      polygons. One row for each located circuit that states no tier.
    data_tests:
      - has_grain:
          arguments:
            columns: [circuit_id]
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: fingerprint
        description: '{{ doc("fingerprint") }}'
      - name: hftd_tier
        description: '{{ doc("hftd_tier") }}'
