models:
  - name: outages
    description: >-
      Every outage record, with its circuit, and whether it counts. One row for each record.
    data_tests:
      - has_grain:
          arguments:
            columns: [source_file, source_sheet, source_row]
    columns:
      - name: source_file
        description: '{{ doc("source_file") }}'
      - name: source_sheet
        description: '{{ doc("source_sheet") }}'
      - name: source_row
        description: '{{ doc("source_row") }}'
      - name: kind
        description: psps or fast_trip.
      - name: outage_start
        description: When the power went off, as written.
      - name: circuit_id
        description: The matched circuit; NULL if there is none.
      - name: customers_out
        description: Customers who lost power.
      - name: duration_minutes
        description: How long the average one of them was without it.
      - name: is_used
        description: Whether it counts in outage_estimates.
      - name: exclusion_reason
        description: >-
          The first that applies of other_utility, no_date, no_kind, transmission, unmatched,
          in_another_file and circuit_out_of_scope; NULL if it is used.
      - name: stated_circuit_id
        description: '{{ doc("stated_circuit_id") }}'
      - name: stated_circuit_name
        description: '{{ doc("stated_circuit_name") }}'
      - name: utility
        description: The utility, where the file names one.
      - name: problem
        description: '{{ doc("problem") }}'
