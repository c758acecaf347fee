models:
  - name: circuit_pieces
    description: >-
      Each circuit's straight pieces, by their middle. A point is a piece of length 0, and is
      dropped where the circuit also has a line. One row for each circuit, file and distinct piece.
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: source_file
        description: '{{ doc("source_file") }}'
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
      - name: length_m
        description: The piece's length along the ground.
      - name: half_length_m
        description: The straight distance from the middle to either end.
      - name: direction_x
        description: The x of the unit vector along the piece; 0 for a point.
      - name: direction_y
        description: The y of the unit vector along the piece; 0 for a point.
      - name: direction_z
        description: The z of the unit vector along the piece; 0 for a point.

unit_tests:
  - name: a_line_replaces_a_point_and_counts_once
    model: circuit_pieces
    given:
      - input: ref('stg_circuits')
        rows:
          - {source_file: f, source_sheet: s, source_row: 1, circuit_id: A}
      - input: source('raw', 'circuit_pieces')
        format: csv
        rows: |
          source_file,source_sheet,source_row,start_x_m,start_y_m,start_z_m,end_x_m,end_y_m,end_z_m,length_m
          f,s,1,0,0,0,300,400,0,500
          f,s,1,0,0,0,300,400,0,500
          f,s,1,9,9,9,9,9,9,0
    expect:
      rows:
        - {circuit_id: A, x_m: 150, y_m: 200, half_length_m: 250, direction_x: 0.6}
