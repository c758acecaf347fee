models:
  - name: circuit_sites
    description: >-
      The weather sites within the stated distance of each circuit. One row for each circuit in
      scope and nearby site.
    data_tests:
      - has_grain:
          arguments:
            columns: [circuit_id, site_key]
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: site_key
        description: '{{ doc("site_key") }}'
      - name: distance_m
        description: From the circuit's point to the site.
      - name: nearness_order
        description: Sorts a circuit's sites by distance in centimeters, then by id.
