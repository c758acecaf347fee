models:
  - name: stg_settings
    description: The settings that shape the features, with distances in meters. Exactly one row.
    columns:
      - name: step
        description: The step of the ignition model (day, week or month).
        data_tests:
          - accepted_values:
              arguments:
                values: [day, week, month]
      - name: history_start
        description: history.start; NULL if it is to be inferred.
      - name: history_end
        description: history.end; NULL if it is to be inferred.
      - name: history_exclude
        description: Ranges without an ignition record, both ends included.
      - name: hftd_tiers
        description: The tiers in scope; empty means all, and NULL means 2 and 3 if any circuit is there.
      - name: weather_sites
        description: How many sites give a circuit its weather.
      - name: dry_humidity_pct
        description: A day is dry when its lowest humidity is at most this.
      - name: windy_speed_ms
        description: A day is windy when its highest sustained wind is at least this.
      - name: ignition_distance_m
        description: The farthest that an ignition is matched to a circuit.
      - name: weather_distance_m
        description: The farthest that a site gives a circuit its weather.
      - name: population_distance_m
        description: The farthest that a tract's people are spread.
      - name: population_decay_m
        description: The distance over which a circuit's weight falls by a factor of e.
