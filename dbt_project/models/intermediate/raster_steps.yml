models:
  - name: raster_steps
    description: One row for each circuit in scope, dated raster covariate and step with a value.
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: covariate
        description: What the rasters measure.
      - name: step_start
        description: '{{ doc("step_start") }}'
      - name: value
        description: The mean of the step's dates, or else the last value of the year before it.
