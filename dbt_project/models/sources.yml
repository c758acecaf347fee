sources:
  - name: raw
    description: >
      The input files as loaded, one row for each record. A record's key is its source_file,
      source_sheet and source_row. Positions come in degrees and in earth-centered meters.
    tables:
      - name: settings
        description: One row, with the settings that shape the features.
      - name: circuits
        description: One row for each record of a circuit file. Several may share an id.
      - name: circuit_attributes
        description: One row for each filled cell in a further column of a circuit file.
      - name: circuit_pieces
        description: One row for each straight piece of a circuit's line, or for its point.
      - name: ignitions
        description: One row for each reported ignition.
      - name: outages
        description: One row for each reported fast-trip outage or shutoff.
      - name: segments
        description: One row for each segment that the user lists.
      - name: built
        description: One row for each record of work that is already built.
      - name: built_miles
        description: One row for each such record and measure with miles.
      - name: weather
        description: One row for each weather record, with a column for each covariate.
      - name: weather_sites
        description: One row for each file, site and position.
      - name: census
        description: One row for each record of a census tract.
      - name: hftd
        description: One row for each feature of the High Fire-Threat District map.
      - name: hftd_edges
        description: One row for each edge of those features' polygons.
