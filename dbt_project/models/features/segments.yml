models:
  - name: segments
    description: The segments that the user lists, matched to circuits. One row for each record.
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
      - name: hftd_tier
        description: '{{ doc("hftd_tier") }}'
      - name: overhead_miles
        description: The segment's length of overhead line.
      - name: risk
        description: Its risk as it is today, in any one unit.
      - name: risk_share
        description: Its share of its circuit's risk as it is today.
      - name: parent_id
        description: The segment that feeds it; NULL at a feeder's head, and without a tree.
      - name: customers
        description: The customers on the segment itself.
      - name: device
        description: The device at its upstream end (breaker, recloser, switch or fuse); else NULL.
      - name: is_device_site
        description: Whether a new device may go at its upstream end.
      - name: is_in_tree
        description: Whether any segment of its circuit has a parent.
      - name: is_used
        description: Whether it is a part of a circuit in scope.
      - name: exclusion_reason
        description: >-
          Why it is not (unmatched, circuit_out_of_scope, incomplete or repeated); else NULL.
      - name: stated_circuit_id
        description: '{{ doc("stated_circuit_id") }}'
      - name: stated_circuit_name
        description: '{{ doc("stated_circuit_name") }}'
      - name: problem
        description: '{{ doc("problem") }}'
