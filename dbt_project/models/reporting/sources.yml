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
      - name: cases
        description: The operator and the values under which each run plans.
      - name: limits
        description: Every budget, cap and limit.
      - name: limit_uses
        description: What each plan takes of each limit.
      - name: actions
        description: What each plan builds, adds or switches off.
      - name: benefits
        description: What the recommended plan, its measures and its purchases are worth.
      - name: plans
        description: One row for each run and method.
      - name: metrics
        description: The figures by which each plan is judged.
      - name: study_circuits
        description: The circuits of a case study, sweep or backtest.
      - name: trials
        description: What a study tries, as each backtested period with its forecast.
      - name: backtest_outcomes
        description: Each plan against the recorded ignitions.
      - name: circuit_outages
        description: Who bears the outages, by circuit.
      - name: measures
        description: The devices and the line work that can be bought.
      - name: circuit_measures
        description: What each measure costs and does on each circuit.
      - name: weather_year_outages
        description: The first year's rules in past weather.
      - name: replay_outcomes
        description: The rules against the recorded ignitions, day by day.
      - name: replay_estimates
        description: Each share of a whole replay or backtest, with its interval.
      - name: replay_sizes
        description: The fires expected and seen in each class of size.
      - name: parts
        description: The line that can still be treated.
      - name: segments
        description: The feeder trees as each run saw them.
      - name: operating_rules
        description: When each plan arms fast-trip and shuts off.
      - name: circuit_years
        description: Each circuit through each plan's years.
      - name: plan_years
        description: Each year of each plan.
      - name: loss_exceedance
        description: The loss that each plan passes in one year of so many.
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
