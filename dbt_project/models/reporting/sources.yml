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
