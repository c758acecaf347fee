models:
  - name: stg_circuits
    description: The records of the circuit files. One row for each record.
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
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: circuit_name
        description: '{{ doc("circuit_name") }}'
      - name: name_key
        description: '{{ doc("name_key") }}'
      - name: region
        description: '{{ doc("region") }}'
      - name: hftd_tier
        description: '{{ doc("hftd_tier") }}'
      - name: customers
        description: Customer accounts served.
      - name: overhead_miles
        description: Length of overhead line.
      - name: problem
        description: '{{ doc("problem") }}'
