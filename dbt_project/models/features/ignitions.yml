models:
  - name: ignitions
    description: >-
      Every ignition record, with its circuit, and whether it counts. One row for each record.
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
      - name: ignition_date
        description: '{{ doc("ignition_date") }}'
      - name: circuit_id
        description: The matched circuit; NULL if there is none.
      - name: match_method
        description: '{{ doc("match_method") }}'
      - name: match_distance_m
        description: '{{ doc("match_distance_m") }}'
      - name: is_repeat
        description: >-
          Whether it repeats the date and coordinates of another row of its file or, having none,
          the date and circuit. It still counts.
      - name: is_used
        description: Whether it counts in circuit_steps.
      - name: exclusion_reason
        description: >-
          The first that applies of no_date, in_another_file, transmission, outside_history,
          unmatched and circuit_out_of_scope; NULL if it is used.
      - name: stated_circuit_id
        description: '{{ doc("stated_circuit_id") }}'
      - name: stated_circuit_name
        description: '{{ doc("stated_circuit_name") }}'
      - name: latitude
        description: '{{ doc("latitude") }}'
      - name: longitude
        description: '{{ doc("longitude") }}'
      - name: voltage_v
        description: '{{ doc("voltage_v") }}'
      - name: size
        description: '{{ doc("size") }}'
      - name: cause
        description: '{{ doc("cause") }}'
      - name: problem
        description: '{{ doc("problem") }}'
