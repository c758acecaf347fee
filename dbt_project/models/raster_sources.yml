sources:
  - name: rasters
    schema: raw
    description: The GeoTIFFs, as sampled along the circuits when they were loaded.
    tables:
      - name: raster_bands
        description: One row for each file and band, with its covariate and its day, if dated.
      - name: raster_samples
        description: >
          One row for each file, band and circuit that touches it, with the mean value and the
          share of the circuit on which there is data.
