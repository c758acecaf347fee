models:
  - name: work_list
    description: >-
      What each plan asks crews to do. One row for each planning run, method, year, circuit, part
      and measure that is built, added or switched off.
    config:
      schema: reporting
      contract: {enforced: true}
    columns:
      - name: work_key
        data_type: varchar
        description: The run, method, year, circuit, part and measure as one key.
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
      - name: part
        data_type: varchar
        description: >-
          The circuit's miles in one tier, or a segment that you listed. A new recloser or switch
          goes at the segment's upstream end. NULL for a whole circuit's equipment.
      - name: measure
        data_type: varchar
        description: '{{ doc("reported_measure") }}'
      - name: change
        data_type: varchar
        description: build for work by the mile, and add or remove for equipment and devices.
      - name: miles
        data_type: double
        description: The miles built in the year, maybe only a stretch of the part. NULL unless built.
      - name: cost_usd
        data_type: double
        description: '{{ doc("reported_cost_usd") }}'
      - name: region
        data_type: varchar
        description: '{{ doc("region") }}'
      - name: hftd_tier
        data_type: integer
        description: >-
          The High Fire-Threat District tier of the part, or without one of the circuit. 0 is
          outside the districts.
      - name: latitude
        data_type: double
        description: '{{ doc("latitude") }}'
      - name: longitude
        data_type: double
        description: '{{ doc("longitude") }}'
      - name: risk_rank
        data_type: bigint
        description: '{{ doc("reported_risk_rank") }}'
      - name: benefit_cost_ratio
        data_type: double
        description: >-
          The ratio of the year's purchase of this measure for the circuit, over all its parts. NULL
          unless values and prices are stated and the plan is the recommended one.
      - name: devices
        data_type: integer
        description: 1 for a new recloser or switch. NULL for all other work.
