models:
  - name: plan_start
    description: The day by which work and equipment must stand to count. Exactly one row.
    columns:
      - name: first_day
        description: >-
          The plan's first day, as stated or as the history implies; NULL if no input is dated
          against it.
