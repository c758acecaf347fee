models:
  - name: outage_means
    description: >-
      Each circuit's own mean of its outages, the system's, and the weight between them. One row for
      each circuit in scope and measure for which there are outages.
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: measure
        description: '{{ doc("measure") }}'
      - name: outage_count
        description: '{{ doc("outage_count") }}'
      - name: own_mean
        description: '{{ doc("own_mean") }}'
      - name: system_mean
        description: '{{ doc("system_mean") }}'
      - name: length_exponent
        description: '{{ doc("length_exponent") }}'
      - name: credibility
        description: '{{ doc("credibility") }}'
