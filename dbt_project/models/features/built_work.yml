models:
  - name: built_work
    description: >-
      The work that is already built, placed on the circuits' parts. One row for each record,
      measure and part, and at least one for each record.
    columns:
      - name: source_file
        description: '{{ doc("source_file") }}'
      - name: source_sheet
        description: '{{ doc("source_sheet") }}'
      - name: source_row
        description: '{{ doc("source_row") }}'
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: part
        description: The part of features.circuit_parts on which the work lies.
      - name: year
        description: The year in which it was built.
      - name: measure
        description: The name of its column, without _miles.
      - name: miles
        description: The miles that count, which are no more than the part can hold.
      - name: stated_miles
        description: The record's miles, or this part's share of them.
      - name: effectiveness
        description: The share of those miles' ignitions that the work prevents.
      - name: is_removed
        description: Whether the circuit's overhead miles already leave these miles out.
      - name: is_used
        description: Whether the work counts.
      - name: exclusion_reason
        description: >-
          Why it does not (unmatched, circuit_out_of_scope, incomplete, no_miles, in_another_file,
          after_plan_start or no_such_part); else NULL.
      - name: stated_circuit_id
        description: '{{ doc("stated_circuit_id") }}'
      - name: stated_circuit_name
        description: '{{ doc("stated_circuit_name") }}'
      - name: problem
        description: '{{ doc("problem") }}'
