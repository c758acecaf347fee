models:
  - name: loss_exceedance
    description: >-
      How bad the plan's first year can be, over simulated years in which each fire has its size.
      One row for each day-ahead planning run, method and return period. The method nothing is the
      grid without the plan.
    config:
      schema: reporting
      contract: {enforced: true}
    columns:
      - name: exceedance_key
        data_type: varchar
        description: The run, method and return period as one key.
      - name: plan_key
        data_type: varchar
        description: '{{ doc("reported_plan_key") }}'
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
      - name: return_period_years
        data_type: integer
        description: The loss is passed in one year of so many, from 2 to 100.
      - name: loss_unit
        data_type: varchar
        description: '{{ doc("reported_loss_unit") }}'
      - name: loss
        data_type: double
        description: That loss, in loss_unit. It counts no weight on large fires.
      - name: loss_low
        data_type: double
        description: >-
          The low end of its 95% band, which allows for how little the record says of the rate of
          large fires.
      - name: loss_high
        data_type: double
        description: The high end of that band.
