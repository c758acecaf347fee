models:
  - name: circuits
    description: All circuits, joined over files and pieces. One row for each circuit.
    data_tests:
      - has_grain:
          arguments:
            columns: [circuit_id]
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: circuit_name
        description: '{{ doc("circuit_name") }}'
      - name: region
        description: '{{ doc("region") }}'
      - name: hftd_tier
        description: >-
          The stated tier, else the highest that the circuit reaches on the map; 0 is outside the
          district.
      - name: latitude
        description: '{{ doc("latitude") }}'
      - name: longitude
        description: '{{ doc("longitude") }}'
      - name: overhead_miles
        description: The stated length of overhead line, else the length of its lines.
      - name: population
        description: >-
          People smoothed onto the circuit from the census. Without a census, the circuit files' own
          column.
      - name: customers
        description: The stated customer accounts, else population / 2.9, rounded, and at least 1.
      - name: is_customers_estimated
        description: Whether customers comes from population.
      - name: is_in_scope
        description: Whether the circuit is planned.
      - name: exclusion_reason
        description: >-
          Why it is not (outside_hftd_tiers, no_location, no_hftd_tier or no_customers); else NULL.
      - name: problem
        description: The values of its records that could not be read, each with its file and row.
