models:
  - name: circuit_weather
    description: >-
      Each circuit's weather, from the nearest sites that have a value, weighted by inverse squared
      distance. One row for each circuit in scope and step with weather nearby. The weather features
      follow the columns listed here.
    data_tests:
      - has_grain:
          arguments:
            columns: [circuit_id, step_start]
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: step_start
        description: '{{ doc("step_start") }}'
      - name: fingerprint
        description: '{{ doc("fingerprint") }}'
