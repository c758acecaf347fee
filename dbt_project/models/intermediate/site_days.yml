models:
  - name: site_days
    description: >-
      Each site's weather, with repeated times merged, and cut into days. One row for each site and
      day. The weather features follow the columns listed here.
    data_tests:
      - has_grain:
          arguments:
            columns: [site_key, local_date]
    columns:
      - name: site_key
        description: '{{ doc("site_key") }}'
      - name: local_date
        description: The day, in local solar time where the readings are in UTC.
      - name: step_start
        description: '{{ doc("step_start") }}'
      - name: fingerprint
        description: '{{ doc("fingerprint") }}'
      - name: row_count
        description: Weather rows behind this one.
      - name: time_count
        description: Distinct times among those rows.
