models:
  - name: circuit_rasters
    description: One row for each circuit in scope, raster covariate and date.
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: covariate
        description: What the raster measures.
      - name: day
        description: The raster's date; NULL for a covariate that does not vary.
      - name: value
        description: The mean along the part of the circuit on which there is data.
      - name: covered_share
        description: That part, as a share of the circuit's length.
      - name: exclusion_reason
        description: Why there is no value, off_raster or no_data; NULL if there is one.
