models:
  - name: input_accounting
    description: >-
      What became of every input. The counts of one kind and unit add up to all that was loaded. One
      row for each kind, unit and outcome.
    data_tests:
      - has_grain:
          arguments:
            columns: [kind, unit, outcome]
    columns:
      - name: kind
        description: The kind of input, as its key in [inputs].
      - name: outcome
        description: How they were used, or why they were not.
      - name: is_used
        description: Whether the outcome is a use.
      - name: count
        description: How many had that outcome.
      - name: unit
        description: >-
          What is counted (circuits, customers, rows, ignitions, readings, tracts, people or
          features).
