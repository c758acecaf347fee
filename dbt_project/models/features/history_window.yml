models:
  - name: history_window
    description: The days between which the ignition record is complete. Exactly one row.
    columns:
      - name: first_day
        description: >-
          history.start, else the first day of the first ignition's month, or of the next year if
          the first year's record is incomplete.
      - name: last_day
        description: >-
          history.end, else the last day of the last ignition's month, or of the last month whose
          record is complete.
      - name: is_first_day_inferred
        description: Whether first_day comes from the ignitions.
      - name: is_last_day_inferred
        description: Whether last_day comes from the ignitions.

unit_tests:
  - name: an_unstated_end_is_the_end_of_the_last_recorded_month
    model: history_window
    given:
      - input: ref('stg_settings')
        format: sql
        rows: |
          select
              date '2019-01-15' as history_start,
              null::date as history_end,
              [{first_day: date '2021-01-01', last_day: date '2021-12-31'}] as history_exclude
      - input: ref('thin_ends')
        rows: []
      - input: ref('stg_ignitions')
        rows:
          - {ignition_date: 2018-05-05}
          - {ignition_date: 2020-02-03}
          - {ignition_date: 2021-07-07}
    expect:
      rows:
        - first_day: 2019-01-15
          last_day: 2020-02-29
          is_first_day_inferred: false
          is_last_day_inferred: true
