models:
  - name: limits
    description: >-
      What each budget, cap and limit allows, and what each plan takes of it. One row for each
      planning run, method, year and limit.
    config:
      schema: reporting
      contract: {enforced: true}
    columns:
      - name: limit_key
        data_type: varchar
        description: The run, method, year and limit as one key.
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
      - name: year
        data_type: integer
        description: '{{ doc("reported_year") }}'
      - name: limit_number
        data_type: integer
        description: The limit's place in the run's list, from 1.
      - name: limit_name
        data_type: varchar
        description: >-
          A measure or capital for a budget; a measure and _miles for a cap; saifi; saidi_minutes;
          or a region's limit in words.
      - name: unit
        data_type: varchar
        description: >-
          What is counted: circuits, usd, miles or devices; or saifi or saidi_minutes, with any
          weights for customers.
      - name: kind
        data_type: varchar
        description: most or least.
      - name: region
        data_type: varchar
        description: The region whose circuits count. NULL for all.
      - name: reason
        data_type: varchar
        description: Why the planner set the limit, or empty.
      - name: is_yearly
        data_type: boolean
        description: Whether the amount is this year's alone. If not, all the plan's years share it.
      - name: allowed
        data_type: double
        description: The most or the least that the limit allows, in its unit.
      - name: used
        data_type: double
        description: >-
          What the year takes, or the years so far if they share the amount. Outages are those of a
          bad year at the confidence, or without one of a mean year. NULL for weighted outages that
          a run of an earlier release did not keep.
      - name: is_kept
        data_type: boolean
        description: Whether the amount used is within the amount allowed. NULL if it is not known.
      - name: confidence
        data_type: double
        description: >-
          The share of years in which a limit on outages holds. NULL for one that is held in the
          mean year, and for all other limits.
      - name: price
        data_type: double
        description: >-
          The expected loss over all the years that one more unit would remove; under the objective
          net_benefit, the net benefit that it would add, in the unit of loss. It is negative for a
          least spending that binds. NULL for the baselines, for a limit of 0, and in a run of an
          earlier release.
