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
        description: '{{ doc("outage_count") }}'
      - name: own_mean
        description: '{{ doc("own_mean") }}'
      - name: system_mean
        description: '{{ doc("system_mean") }}'
      - name: length_exponent
        description: '{{ doc("length_exponent") }}'
      - name: credibility
        description: '{{ doc("credibility") }}'
      - name: period_factor
        description: For interruptions, the planning period's share of a year's; 1 for durations.
      - name: today_factor
        description: >-
          What makes the circuits with fast-trip add up to their record of the last full year; 1 for
          the others.
      - name: estimate
        description: Interruptions per customer in the planning period, or minutes.
