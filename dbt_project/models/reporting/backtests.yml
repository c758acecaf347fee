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
        description: >-
          Whether the plan kept every limit. Under day_ahead, those on outages are tested on the
          period's real weather.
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
        description: Whether loss_by_size, or without it the loss, was at most loss_bound.
      - name: worst_case_upper_bound
        data_type: double
        description: '{{ doc("reported_worst_case_upper_bound") }}'
      - name: is_within_worst_case
        data_type: boolean
        description: >-
          Whether the loss, with any severity and weight on large fires, was at most
          worst_case_upper_bound.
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
      - name: saidi_minutes
        data_type: double
        description: The minutes without power per customer, on the period's real weather.
      - name: loss_by_size
        data_type: double
        description: The plan's loss with each fire in the class of its real size.
      - name: expected_larger_fires
        data_type: double
        description: How many ignitions of known size were expected to reach 10 acres.
      - name: observed_larger_fires
        data_type: integer
        description: How many did.
      - name: overall_risk_removed
        data_type: double
        description: observed_risk_removed_day_ahead over all the periods. Each has the same value.
      - name: overall_risk_removed_low
        data_type: double
        description: The low end of its 95% interval. NULL with too few ignitions.
      - name: overall_risk_removed_high
        data_type: double
        description: The high end of that interval.
      - name: overall_robust_lead
        data_type: double
        description: The recommended plan's overall_risk_removed less this method's.
      - name: overall_robust_lead_low
        data_type: double
        description: The low end of its 95% interval. NULL with too few ignitions.
      - name: overall_robust_lead_high
        data_type: double
        description: The high end of that interval.
      - name: overall_larger_fires_risk_removed
        data_type: double
        description: overall_risk_removed among the fires of 10 acres or more.
      - name: overall_larger_fires_risk_removed_low
        data_type: double
        description: The low end of its 95% interval. NULL with too few ignitions.
      - name: overall_larger_fires_risk_removed_high
        data_type: double
        description: The high end of that interval.
