models:
  - name: outages_today
    description: >-
      The outages of the outage files' last full year. One row for each circuit in scope, if there
      are outages.
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: today_year
        description: That year; if none is full, the year with reports in the most months.
      - name: is_full_year
        description: Whether the reports span that year's fire season.
      - name: today_interruptions
        description: Interruptions per customer of the circuit, from fast-trip and PSPS.
      - name: today_fast_trip_interruptions
        description: Those from fast-trip.
      - name: today_minutes
        description: Minutes out per customer, from both; NULL if the files give no durations.
      - name: today_fast_trip_minutes
        description: Those from fast-trip, of the outages that have a duration.
