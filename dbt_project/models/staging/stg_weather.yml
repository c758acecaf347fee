models:
  - name: stg_weather
    description: >-
      The weather records, with one more column for each variable. Impossible readings are NULL. One
      row for each record.
    columns:
      - name: source_file
        description: '{{ doc("source_file") }}'
      - name: time
        description: The time of the reading.
      - name: is_utc
        description: Whether the time is UTC; else it is local.
      - name: site_key
        description: '{{ doc("site_key") }}'
      - name: local_date
        description: The day of the reading, in local solar time where the time is UTC.
      - name: exclusion_reason
        description: Why the row is unusable (no_time, no_site_id or no_location); else NULL.
      - name: step_start
        description: '{{ doc("step_start") }}'

unit_tests:
  - name: utc_times_fall_on_the_local_solar_day
    model: stg_weather
    overrides:
      macros:
        weather_variables: []
    given:
      - input: ref('stg_settings')
        rows:
          - {step: month}
      - input: source('raw', 'weather')
        format: csv
        rows: |
          site_id,latitude,longitude,time,is_utc
          a,38,-120,2020-03-01 07:59:00,true
          a,38,-120,2020-03-01 08:00:00,true
          a,38,-120,2020-03-01 00:00:00,false
    expect:
      rows:
        - {local_date: 2020-02-29, step_start: 2020-02-01}
        - {local_date: 2020-03-01, step_start: 2020-03-01}
        - {local_date: 2020-03-01, step_start: 2020-03-01}
