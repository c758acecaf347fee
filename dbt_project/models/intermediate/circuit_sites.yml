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
      - name: site_number
        description: The site's place in the order of ids, which breaks ties.
      - name: distance_m
        description: From the circuit's point to the site.
