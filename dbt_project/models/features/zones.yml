models:
  - name: zones
    description: >-
      The protection zones as they stand today. One row for each breaker and recloser on the tree of
      a circuit in scope.
    columns:
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: zone_id
        description: The segment at whose upstream end the device sits.
      - name: parent_zone_id
        description: The zone that feeds this one; NULL at the feeder's head.
      - name: device
        description: breaker or recloser.
      - name: segments
        description: The segments from the device down to the next breakers and reclosers.
      - name: overhead_miles
        description: Their length of overhead line.
      - name: customers
        description: The customers on them.
      - name: customers_below
        description: The customers who lose power when the device opens, in this zone and below.
