models:
  - name: circuit_plans
    description: >-
      What each plan does to each circuit. One row for each planning run, period, method and circuit
      in scope; filter on is_adopted and is_recommended for the plan of record.
    config:
      schema: reporting
      contract: {enforced: true}
    columns:
      - name: decision_key
        data_type: varchar
        description: The run, period, method and circuit as one key.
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
      - name: period_start
        data_type: date
        description: '{{ doc("reported_period_start") }}'
      - name: method
        data_type: varchar
        description: '{{ doc("reported_method") }}'
      - name: is_recommended
        data_type: boolean
        description: '{{ doc("reported_is_recommended") }}'
      - name: circuit_id
        data_type: varchar
        description: '{{ doc("circuit_id") }}'
      - name: circuit_name
        data_type: varchar
        description: '{{ doc("circuit_name") }}'
      - name: option
        data_type: varchar
        description: >-
          The circuit's equipment in the plan's first year: none, sectionalize, or fast_trip, which
          includes sectionalizing.
      - name: is_sectionalized
        data_type: boolean
        description: Whether the circuit is sectionalized, so that it can be shut off.
      - name: has_fast_trip
        data_type: boolean
        description: Whether the circuit has fast-trip protection.
      - name: region
        data_type: varchar
        description: '{{ doc("region") }}'
      - name: hftd_tier
        data_type: integer
        description: '{{ doc("hftd_tier") }}'
      - name: latitude
        data_type: double
        description: '{{ doc("latitude") }}'
      - name: longitude
        data_type: double
        description: '{{ doc("longitude") }}'
      - name: overhead_miles
        data_type: double
        description: '{{ doc("reported_overhead_miles") }}'
      - name: population
        data_type: double
        description: '{{ doc("reported_population") }}'
      - name: customers
        data_type: double
        description: '{{ doc("reported_customers") }}'
      - name: is_customers_estimated
        data_type: boolean
        description: '{{ doc("reported_is_customers_estimated") }}'
      - name: expected_ignitions
        data_type: double
        description: '{{ doc("reported_expected_ignitions") }}'
      - name: consequence
        data_type: double
        description: '{{ doc("reported_consequence") }}'
      - name: loss_unit
        data_type: varchar
        description: '{{ doc("reported_loss_unit") }}'
      - name: risk
        data_type: double
        description: '{{ doc("reported_risk") }}'
      - name: risk_share
        data_type: double
        description: '{{ doc("reported_risk_share") }}'
      - name: risk_rank
        data_type: bigint
        description: '{{ doc("reported_risk_rank") }}'
      - name: sectionalize_spending
        data_type: double
        description: '{{ doc("reported_sectionalize_spending") }}'
      - name: sectionalize_unit
        data_type: varchar
        description: '{{ doc("reported_sectionalize_unit") }}'
      - name: fast_trip_spending
        data_type: double
        description: '{{ doc("reported_fast_trip_spending") }}'
      - name: fast_trip_unit
        data_type: varchar
        description: '{{ doc("reported_fast_trip_unit") }}'
      - name: fast_trip_saifi
        data_type: double
        description: '{{ doc("reported_fast_trip_saifi") }}'
      - name: worst_case_ignitions
        data_type: bigint
        description: The circuit's ignitions in the worst scenario found for this plan.
      - name: worst_case_psps_events
        data_type: bigint
        description: >-
          The circuit's shutoffs in the best response to that scenario. 0 under the operator
          day_ahead, whose shutoffs follow the weather and are in expected_psps_events.
      - name: worst_case_psps_saifi
        data_type: double
        description: Interruptions from those shutoffs, per customer in scope.
      - name: worst_case_loss
        data_type: double
        description: The circuit's loss in that scenario after the response, in loss_unit.
      - name: is_adopted
        data_type: boolean
        description: '{{ doc("reported_is_adopted") }}'
      - name: installed_option
        data_type: varchar
        description: >-
          What the circuit has before the plan: none, sectionalize or fast_trip.
      - name: is_changed
        data_type: boolean
        description: >-
          Whether the first year adds equipment, a recloser or a switch to the circuit, or switches
          any equipment off.
      - name: expected_saifi
        data_type: double
        description: >-
          Interruptions from shutoffs and fast-trip in the period, for each of the circuit's
          customers.
      - name: expected_saidi_minutes
        data_type: double
        description: >-
          Minutes without power from them in the period, for each of the circuit's customers.
      - name: psps_customer_minutes
        data_type: double
        description: '{{ doc("reported_psps_customer_minutes") }}'
      - name: fast_trip_customer_minutes
        data_type: double
        description: '{{ doc("reported_fast_trip_customer_minutes") }}'
      - name: benefit_cost_ratio
        data_type: double
        description: >-
          The net benefit of the circuit's option over its cost, for the recommended plan. NULL
          unless values and costs are stated.
      - name: expected_psps_events
        data_type: double
        description: >-
          The circuit's shutoffs in a mean first period. On a feeder tree, a shutoff is a run of
          days with any part of it off.
      - name: final_option
        data_type: varchar
        description: The circuit's equipment in the plan's last year.
      - name: built_measures
        data_type: varchar
        description: What is built on its line in any year. NULL if nothing is.
      - name: built_miles
        data_type: double
        description: The miles that are built on it in all the plan's years.
      - name: line_work
        data_type: varchar
        description: Each measure that is built on it in any year, with its miles. NULL if none is.
      - name: is_protected
        data_type: boolean
        description: Whether it has equipment, or gets line work or a new device, in any year.
      - name: devices
        data_type: varchar
        description: >-
          The whole circuit's devices in the first year, with commas between them. NULL if it has
          none. Reclosers and switches are in operating_rules.
      - name: further_actions
        data_type: varchar
        description: >-
          Every action but the first year's devices, in order of year, as in "2025 underground on
          tier_3; 2026 fast_trip; 2027 underground 4.5 mi on tier_2". Miles are given where less
          than the whole part is built. In a part's name, % is written %25 and ; is written %3B.
          On a feeder tree the segments are only counted, as in "2025 recloser on 3 segments", and
          work_list names them. NULL if there is none.
      - name: rules
        data_type: varchar
        description: >-
          Its operating rule in each year in which it has a device, as in "2025 arm at 2 and shut
          off at 45.25; 2026 arm by season; 2027 arm at hot-dry-windy 203; 2028 none". NULL if it
          never has one, or if the run has no rules. On a feeder tree it is the breaker's, and
          ends in "at the head" if devices below have rules too. Those are in operating_rules.
      - name: medical_customers
        data_type: double
        description: Its customers who depend on power for medical reasons. NULL if not stated.
      - name: critical_customers
        data_type: double
        description: Its customers that are critical facilities. NULL if not stated.
      - name: saidi_rank
        data_type: bigint
        description: >-
          1 for the plan's circuit whose customers can expect the most minutes without power in the
          first period. Equals share a rank.
      - name: added_reclosers
        data_type: bigint
        description: The reclosers that are added to it in all the plan's years.
      - name: added_switches
        data_type: bigint
        description: The switches that are added to it in all the plan's years.
