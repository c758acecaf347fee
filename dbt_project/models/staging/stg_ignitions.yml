models:
  - name: stg_ignitions
    description: The ignition records. One row for each record.
    columns:
      - name: source_file
        description: '{{ doc("source_file") }}'
      - name: source_sheet
        description: '{{ doc("source_sheet") }}'
      - name: source_row
        description: '{{ doc("source_row") }}'
      - name: ignition_date
        description: '{{ doc("ignition_date") }}'
      - name: stated_circuit_id
        description: '{{ doc("stated_circuit_id") }}'
      - name: stated_circuit_name
        description: '{{ doc("stated_circuit_name") }}'
      - name: name_key
        description: '{{ doc("name_key") }}'
      - name: latitude
        description: '{{ doc("latitude") }}'
      - name: longitude
        description: '{{ doc("longitude") }}'
      - name: x_m
        description: '{{ doc("x_m") }}'
      - name: y_m
        description: '{{ doc("y_m") }}'
      - name: z_m
        description: '{{ doc("z_m") }}'
      - name: voltage_v
        description: '{{ doc("voltage_v") }}'
      - name: is_transmission
        description: Whether the line runs at 60 kV or more or, without a voltage, is called so.
      - name: size
        description: '{{ doc("size") }}'
      - name: cause
        description: '{{ doc("cause") }}'
      - name: problem
        description: '{{ doc("problem") }}'

unit_tests:
  - name: names_lose_case_accents_spacing_and_punctuation
    model: stg_ignitions
    given:
      - input: source('raw', 'ignitions')
        rows:
          - {source_row: 1, circuit_name: " Cañada-Vieja 1102*"}
          - {source_row: 2, circuit_name: "?"}
    expect:
      rows:
        - {source_row: 1, name_key: CANADAVIEJA1102}
        - {source_row: 2, name_key: null}
