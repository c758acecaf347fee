models:
  - name: backtests
    description: >-
      Plans made from the earlier record alone, against the ignitions that followed. One row for
      each backtest run, period and method.
    config:
      schema: reporting
      contract: {enforced: true}
    columns:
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
      - name: period_start
        data_type: date
        description: '{{ doc("reported_period_start") }}'
      - name: period_end
        data_type: date
        description: '{{ doc("reported_period_end") }}'
      - name: method
        data_type: varchar
        description: '{{ doc("reported_method") }}'
      - name: is_recommended
        data_type: boolean
        description: '{{ doc("reported_is_recommended") }}'
      - name: is_within_limits
        data_type: boolean
        description: '{{ doc("reported_is_within_limits") }}'
      - name: sectionalized_circuits
        data_type: integer
        description: '{{ doc("reported_sectionalized_circuits") }}'
      - name: fast_trip_circuits
        data_type: integer
        description: '{{ doc("reported_fast_trip_circuits") }}'
      - name: expected_ignitions
        data_type: double
        description: '{{ doc("reported_expected_ignitions") }}'
      - name: observed_ignitions
        data_type: integer
        description: The ignitions that were recorded in the period.
      - name: is_in_set
        data_type: boolean
        description: Whether the recorded ignitions lay in the uncertainty set.
      - name: loss_unit
        data_type: varchar
        description: '{{ doc("reported_loss_unit") }}'
      - name: loss
        data_type: double
        description: The plan's loss on the recorded ignitions, after the best response.
      - name: unmitigated_loss
        data_type: double
        description: The loss on the recorded ignitions with no measure.
      - name: observed_risk_removed
        data_type: double
        description: The share of that loss which the plan removes. NULL if that loss is 0.
      - name: expected_loss
        data_type: double
        description: '{{ doc("reported_expected_loss") }}'
      - name: loss_bound
        data_type: double
        description: '{{ doc("reported_loss_bound") }}'
      - name: is_within_loss_bound
        data_type: boolean
        description: Whether the loss was at most loss_bound.
      - name: worst_case_upper_bound
        data_type: double
        description: '{{ doc("reported_worst_case_upper_bound") }}'
      - name: is_within_worst_case
        data_type: boolean
        description: Whether the loss was at most worst_case_upper_bound.
      - name: psps_events
        data_type: integer
        description: The shutoffs in the best response to the recorded ignitions.
      - name: saifi
        data_type: double
        description: The interruptions per customer from those shutoffs and from fast-trip.
      - name: is_adopted
        data_type: boolean
        description: Always false, since only a planning run can be adopted.
      - name: observed_risk_removed_day_ahead
        data_type: double
        description: >-
          The share of the real loss removed by an operator who sees only the weather. NULL without
          daily weather.
