models:
  - name: operating_rules
    description: >-
      When to arm fast-trip and when to shut off. One row for each planning run, method, year and
      circuit, or on a feeder tree each device. A device's thresholds are those that its line
      follows, whether its own or inherited from upstream. Danger is 1 on a circuit's mean day.
    config:
      schema: reporting
      contract: {enforced: true}
    columns:
      - name: rule_key
        data_type: varchar
        description: The run, method, year, circuit and any segment as one key.
      - name: plan_key
        data_type: varchar
        description: '{{ doc("reported_plan_key") }}'
      - name: circuit_key
        data_type: varchar
        description: '{{ doc("reported_circuit_key") }}'
      - name: run_id
        data_type: integer
        description: '{{ doc("reported_run_id") }}'
      - name: run_name
        data_type: varchar
        description: '{{ doc("reported_run_name") }}'
      - name: is_latest
        data_type: boolean
        description: '{{ doc("reported_is_latest") }}'
      - name: is_adopted
        data_type: boolean
        description: '{{ doc("reported_is_adopted") }}'
      - name: method
        data_type: varchar
        description: '{{ doc("reported_method") }}'
      - name: is_recommended
        data_type: boolean
        description: '{{ doc("reported_is_recommended") }}'
      - name: year
        data_type: integer
        description: '{{ doc("reported_year") }}'
      - name: circuit_id
        data_type: varchar
        description: '{{ doc("circuit_id") }}'
      - name: circuit_name
        data_type: varchar
        description: '{{ doc("circuit_name") }}'
      - name: fast_trip_threshold
        data_type: double
        description: >-
          Fast-trip is armed on days of at least this danger. NULL if never, or if by the season or
          by hot_dry_windy_threshold.
      - name: psps_threshold
        data_type: double
        description: >-
          The circuit, or the line below the device, is shut off on days of at least this danger.
          NULL if never.
      - name: is_seasonal
        data_type: boolean
        description: Whether fast-trip is armed through the fire season, whatever the danger.
      - name: expected_fast_trip_days
        data_type: double
        description: The days with fast-trip armed in a mean weather year.
      - name: expected_psps_days
        data_type: double
        description: The days shut off in a mean weather year.
      - name: expected_psps_events
        data_type: double
        description: The shutoffs that those days form.
      - name: region
        data_type: varchar
        description: '{{ doc("region") }}'
      - name: hftd_tier
        data_type: integer
        description: '{{ doc("hftd_tier") }}'
      - name: customers
        data_type: double
        description: The whole circuit's customers, repeated for each of its devices.
      - name: risk_rank
        data_type: bigint
        description: '{{ doc("reported_risk_rank") }}'
      - name: hot_dry_windy_threshold
        data_type: double
        description: >-
          Under the method weather_rule, fast-trip is armed on days whose vapor pressure deficit
          times wind is at least this, in hPa m/s. NULL otherwise.
      - name: segment_id
        data_type: varchar
        description: >-
          The segment at whose upstream end the device is. NULL on a circuit without a tree, as the
          next columns are.
      - name: device
        data_type: varchar
        description: >-
          breaker, recloser or switch. A switch cannot arm, and the recloser above it protects its
          line.
      - name: upstream_segment_id
        data_type: varchar
        description: The segment of the next device upstream. NULL at the feeder's head.
      - name: customers_below
        data_type: double
        description: >-
          The customers who go dark when the device opens. They include those of the devices below
          it.
      - name: rule
        data_type: varchar
        description: The rule in words, as in "arm at 2 and shut off at 45.25", or "none".
