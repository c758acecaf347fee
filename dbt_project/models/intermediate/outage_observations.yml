models:
  - name: outage_observations
    description: >-
      What the outage estimates average. For interruptions, one row for each circuit in scope and
      month with fast-trip; for durations, one for each outage.
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: measure
        description: '{{ doc("measure") }}'
      - name: month_of_year
        description: From 1 to 12.
      - name: weight
        description: >-
          The month's share of a year, or the share of the circuit's customers who were out.
      - name: value
        description: Interruptions per customer at a yearly rate, or minutes.
      - name: outage_count
        description: The outages behind the row.
