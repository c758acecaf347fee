sources:
  - name: results
    description: >
      Every run, appended by the planner and never changed. The tables' own comments describe
      their columns.
    tables:
      - name: runs
        description: One row for each run.
      - name: circuits
        description: The circuits as each run saw them.
      - name: forecasts
        description: Each circuit's expected ignitions.
      - name: bounds
        description: Each circuit's bounds in the uncertainty set.
      - name: calibrations
        description: How the uncertainty set was calibrated.
      - name: limits
        description: The budgets and the SAIFI limit.
      - name: plans
        description: One row for each run and method.
      - name: decisions
        description: What each plan does to each circuit.
      - name: circuit_losses
        description: The loss from one ignition under each plan.
      - name: metrics
        description: The figures by which each plan is judged.
      - name: study_circuits
        description: The circuits of a case study, sweep or backtest.
      - name: backtest_periods
        description: The forecast against the recorded ignitions.
      - name: backtest_outcomes
        description: Each plan against the recorded ignitions.
      - name: circuit_outages
        description: Who bears the outages, by circuit.
      - name: region_outages
        description: Who bears the outages, by region.
      - name: benefit_costs
        description: The benefit and cost of each circuit's equipment.
      - name: present_values
        description: The benefit and cost of the recommended plan, and of each of its measures.
      - name: purchase_values
        description: The benefit and cost of each of its purchases.
      - name: equipment_changes
        description: The equipment that each plan adds or switches off in its first period.
      - name: measures
        description: The catalogue of equipment.
      - name: budgets
        description: The budgets for equipment.
      - name: circuit_measures
        description: What equipment costs and does on each circuit.
      - name: measure_values
        description: The stated prices of equipment.
      - name: weather_year_outages
        description: The first year's rules in past weather.
      - name: replay_outcomes
        description: The rules against the recorded ignitions, day by day.
      - name: line_measures
        description: What work by the mile costs and does on each circuit.
      - name: parts
        description: The line that can still be treated.
      - name: construction
        description: What each plan builds.
      - name: operators
        description: Who operates the plans.
      - name: operating_rules
        description: When each plan arms fast-trip and shuts off.
      - name: circuit_years
        description: Each circuit through each plan's years.
      - name: plan_years
        description: Each year of each plan.
      - name: year_limits
        description: What each year may use.
      - name: validation_findings
        description: What the checks found.
      - name: input_accounting
        description: What became of the input.
      - name: forecast_notes
        description: What the forecast set aside or filled in.
      - name: plan_notes
        description: What a reader must know of the plans.
      - name: breaches
        description: The limits that each plan breaks.

  - name: meta
    description: What the warehouse records of itself.
    tables:
      - name: adoptions
        description: Each adoption of a plan.
      - name: adopted_run
        description: The plan of record, if there is one.
