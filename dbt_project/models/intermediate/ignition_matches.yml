models:
  - name: ignition_matches
    description: >-
      Each ignition's circuit among all circuits, by id, then by name, then by distance. One row for
      each ignition record.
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
      - name: match_distance_m
        description: '{{ doc("match_distance_m") }}'
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: match_method
        description: '{{ doc("match_method") }}'

unit_tests:
  - name: id_outranks_name_which_outranks_distance
    model: ignition_matches
    given:
      - input: ref('stg_settings')
        rows:
          - {ignition_distance_m: 100}
      - input: ref('stg_circuits')
        rows:
          - {circuit_id: A, name_key: ALDER}
          - {circuit_id: B, name_key: BIRCH}
          - {circuit_id: C, name_key: TWIN}
          - {circuit_id: D, name_key: TWIN}
      - input: ref('circuit_pieces')
        format: csv
        rows: |
          circuit_id,x_m,y_m,z_m,half_length_m,direction_x,direction_y,direction_z
          D,0,0,0,250,1,0,0
          B,240,90,0,0,0,0,0
      - input: ref('stg_ignitions')
        format: csv
        rows: |
          source_file,source_sheet,source_row,stated_circuit_id,name_key,x_m,y_m,z_m
          f,s,1,A,BIRCH,0,0,0
          f,s,2,unknown,BIRCH,0,0,0
          f,s,3,,TWIN,240,30,0
          f,s,4,,,-280,-40,0
          f,s,5,,,0,101,0
    expect:
      format: csv
      rows: |
        source_row,circuit_id,match_method,match_distance_m
        1,A,id,
        2,B,name,
        3,D,nearest,30
        4,D,nearest,50
        5,,,
