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
      - name: year
        description: The calendar year.
      - name: month_of_year
        description: From 1 to 12.
      - name: weight
        description: >-
          The month's share of a year, or the share of the circuit's customers who were out.
      - name: value
        description: Interruptions per customer at a yearly rate, or minutes.
      - name: outage_count
        description: The outages behind the row.
      - name: is_installed
        description: >-
          For interruptions, whether the circuit is known to have fast-trip, and not just taken to.
      - name: is_seen_by_tripping
        description: For interruptions, whether the month counts only because the circuit tripped.
