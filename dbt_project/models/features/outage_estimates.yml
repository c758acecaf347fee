models:
  - name: outage_estimates
    description: >-
      What the outage record says of each circuit, shrunk toward the system's mean. One row for each
      circuit in scope and measure for which there are outages.
    data_tests:
      - has_grain:
          arguments:
            columns: [circuit_id, measure]
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: measure
        description: '{{ doc("measure") }}'
      - name: outage_count
        description: The outages of this circuit behind the estimate.
      - name: own_mean
        description: >-
          The circuit's own interruptions per customer and year, or minutes; NULL without a record.
      - name: system_mean
        description: The same over all circuits in scope.
      - name: credibility
        description: The weight of the circuit's own mean, from 0 to 1.
      - name: period_factor
        description: For interruptions, the planning period's share of a year's; 1 for durations.
      - name: estimate
        description: Interruptions per customer in the planning period, or minutes.
