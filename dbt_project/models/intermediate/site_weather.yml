models:
  - name: site_weather
    description: >-
      Each site's days, averaged over the step. One row for each site and step. The weather features
      follow the columns listed here.
    data_tests:
      - has_grain:
          arguments:
            columns: [site_key, step_start]
    columns:
      - name: site_key
        description: '{{ doc("site_key") }}'
      - name: step_start
        description: '{{ doc("step_start") }}'
      - name: fingerprint
        description: '{{ doc("fingerprint") }}'
      - name: row_count
        description: Weather rows behind this one.
      - name: time_count
        description: Distinct times among those rows.
