models:
  - name: map_fingerprint
    description: >-
      Tells whether circuits, tracts, polygons or the smoothing settings have changed. Exactly one
      row.
    columns:
      - name: fingerprint
        description: '{{ doc("fingerprint") }}'
        data_tests: [not_null]
