models:
  - name: tree_segments
    description: >-
      The feeders' trees, with each segment's protection zone and the customers below it. One row
      for each segment of a circuit in scope that has a tree.
    columns:
      - name: source_file
        description: '{{ doc("source_file") }}'
      - name: source_sheet
        description: '{{ doc("source_sheet") }}'
      - name: source_row
        description: '{{ doc("source_row") }}'
      - name: circuit_id
        description: '{{ doc("circuit_id") }}'
      - name: segment_id
        description: The segment's id, as the file gives it.
      - name: parent_id
        description: The segment that feeds it; NULL at the feeder's head.
      - name: device
        description: >-
          The device at its upstream end (breaker, recloser, switch or fuse); else NULL. The head has
          a breaker, unless the file gives it a recloser.
      - name: is_device_site
        description: Whether a new device may go at its upstream end.
      - name: zone_id
        description: The segment of the nearest breaker or recloser at or above it.
      - name: overhead_miles
        description: The segment's length of overhead line.
      - name: customers
        description: The customers on the segment itself.
      - name: customers_below
        description: The customers on it and on all the segments that it feeds.
      - name: fault
        description: >-
          What stops the run at this row (second_head, unknown_parent or loop); else NULL.
