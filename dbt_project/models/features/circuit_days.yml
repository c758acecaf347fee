models:
  - name: circuit_days
    description: >-
      The fire weather from which daily danger is fitted. No day depends on a later one, and a value
      is NULL where no site in reach has it. One row for each circuit in scope and day. It is a
      large view, so filter it by circuit.
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: local_date
        description: The day, in local solar time where the readings are in UTC.
      - name: vapor_pressure_deficit_max_hpa
        description: The day's highest vapor pressure deficit.
      - name: relative_humidity_min_pct
        description: The day's lowest relative humidity.
      - name: temperature_max_c
        description: The day's highest temperature.
      - name: precipitation_mm
        description: The day's rain.
      - name: wind_departure_sd
        description: >-
          The day's highest wind, in standard deviations from that of all earlier days, from -4 to 4.
      - name: gust_departure_sd
        description: The same for the highest gust.
      - name: past_precipitation_mm
        description: The mean rain of earlier days, whose weights fall by a factor of e in 14 days.
      - name: past_wet_day_share
        description: The share of earlier days with over 1 mm of rain, under the same weights.
      - name: recent_vapor_pressure_deficit_hpa
        description: The mean deficit of earlier days, whose weights fall by a factor of e in 3 days.
      - name: past_vapor_pressure_deficit_hpa
        description: The same with 30 days.
      - name: regional_wind_departure_sd
        description: wind_departure_sd over the ten nearest sites, with those within 50 km alike.
