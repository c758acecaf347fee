models:
  - name: plan_summaries
    description: >-
      Each plan's figures, beside its budgets and limits. One row for each planning run, period and
      method. Shares, losses and outages are those of the first year.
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
      - name: started_at
        data_type: timestamp
        description: When the run began, in UTC.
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
      - name: solver_status
        data_type: varchar
        description: Why the search for the best worst case ended. NULL for a method that has none.
      - name: is_within_limits
        data_type: boolean
        description: '{{ doc("reported_is_within_limits") }}'
      - name: sectionalized_circuits
        data_type: integer
        description: '{{ doc("reported_sectionalized_circuits") }}'
      - name: fast_trip_circuits
        data_type: integer
        description: '{{ doc("reported_fast_trip_circuits") }}'
      - name: loss_unit
        data_type: varchar
        description: '{{ doc("reported_loss_unit") }}'
      - name: worst_case_upper_bound
        data_type: double
        description: '{{ doc("reported_worst_case_upper_bound") }}'
      - name: worst_case_lower_bound
        data_type: double
        description: The loss in the worst scenario found for the plan.
      - name: optimum_lower_bound
        data_type: double
        description: >-
          Proven: no plan has a smaller worst case. NULL for a method without a search.
      - name: optimality_gap
        data_type: double
        description: >-
          How far the search ended from a proven optimum, as a share. NULL for a method without a
          search.
      - name: loss_bound
        data_type: double
        description: '{{ doc("reported_loss_bound") }}'
      - name: expected_loss
        data_type: double
        description: '{{ doc("reported_expected_loss") }}'
      - name: unmitigated_expected_loss
        data_type: double
        description: The loss to expect with no measure, weighted as expected_loss is.
      - name: risk_removed
        data_type: double
        description: '{{ doc("reported_risk_removed") }}'
      - name: set_coverage
        data_type: double
        description: The share of the simulated periods that lie in the uncertainty set.
      - name: expected_psps_events
        data_type: double
        description: The mean number of shutoffs in a simulated period.
      - name: expected_saifi
        data_type: double
        description: '{{ doc("reported_expected_saifi") }}'
      - name: fast_trip_saifi
        data_type: double
        description: '{{ doc("reported_fast_trip_saifi") }}'
      - name: sectionalize_spending
        data_type: double
        description: '{{ doc("reported_sectionalize_spending") }}'
      - name: fast_trip_spending
        data_type: double
        description: '{{ doc("reported_fast_trip_spending") }}'
      - name: sectionalize_budget
        data_type: double
        description: The budget for sectionalizing, in sectionalize_unit.
      - name: sectionalize_unit
        data_type: varchar
        description: '{{ doc("reported_sectionalize_unit") }}'
      - name: fast_trip_budget
        data_type: double
        description: The budget for fast-trip, in fast_trip_unit.
      - name: fast_trip_unit
        data_type: varchar
        description: '{{ doc("reported_fast_trip_unit") }}'
      - name: saifi_limit
        data_type: double
        description: '{{ doc("reported_saifi_limit") }}'
      - name: miscoverage
        data_type: double
        description: The chance allowed for ignitions outside the uncertainty set.
      - name: is_adopted
        data_type: boolean
        description: '{{ doc("reported_is_adopted") }}'
      - name: adopted_at
        data_type: timestamp
        description: When the run was last adopted, in UTC. NULL if it never was.
      - name: adopted_by
        data_type: varchar
        description: Who adopted it then.
      - name: adoption_reason
        data_type: varchar
        description: Why it was adopted then.
      - name: operator
        data_type: varchar
        description: >-
          Whom the plan was made for: day_ahead, who sees only the weather, or foresight, who knows
          each ignition in advance.
      - name: risk_removed_day_ahead
        data_type: double
        description: '{{ doc("reported_risk_removed_day_ahead") }}'
      - name: expected_saidi_minutes
        data_type: double
        description: '{{ doc("reported_expected_saidi_minutes") }}'
      - name: built_miles
        data_type: double
        description: The miles that are built in all the plan's years.
      - name: capital_spending_usd
        data_type: double
        description: What all the plan's years take from the capital budget.
      - name: averted_harm_usd
        data_type: double
        description: '{{ doc("reported_averted_harm_usd") }}'
      - name: outage_harm_usd
        data_type: double
        description: '{{ doc("reported_outage_harm_usd") }}'
      - name: benefit_cost_ratio
        data_type: double
        description: '{{ doc("reported_benefit_cost_ratio") }}'
      - name: cost_usd
        data_type: double
        description: >-
          What all the plan's purchases cost, from any budget, without equipment that has no price.
          NULL if none has one.
      - name: expected_saifi_day_ahead
        data_type: double
        description: >-
          The SAIFI of an operator who sees only the weather, which goes with
          risk_removed_day_ahead.
      - name: expected_system_saifi
        data_type: double
        description: >-
          expected_saifi over the customers of all circuits in the inputs. NULL unless circuits out
          of scope have customers.
      - name: risk_removed_low
        data_type: double
        description: '{{ doc("reported_risk_removed_low") }}'
      - name: risk_removed_high
        data_type: double
        description: '{{ doc("reported_risk_removed_high") }}'
      - name: weighted_risk_removed
        data_type: double
        description: '{{ doc("reported_weighted_risk_removed") }}'
      - name: risk_removed_against_today
        data_type: double
        description: '{{ doc("reported_risk_removed_against_today") }}'
      - name: risk_removed_against_today_low
        data_type: double
        description: '{{ doc("reported_risk_removed_against_today_low") }}'
      - name: risk_removed_against_today_high
        data_type: double
        description: '{{ doc("reported_risk_removed_against_today_high") }}'
      - name: added_reclosers
        data_type: bigint
        description: The reclosers that are added in all the plan's years.
      - name: added_switches
        data_type: bigint
        description: The switches that are added in all the plan's years.
