models:
  - name: stg_raster_bands
    description: One row for each band of a raster, under a name that no other column has.
    columns:
      - name: source_file
        description: '{{ doc("source_file") }}'
      - name: band
        description: The band's number in its file, from 1.
      - name: covariate
        description: What the band measures.
      - name: day
        description: The band's date; NULL unless its covariate comes with two dates or more.
