models:
  - name: thin_ends
    description: >-
      The first and the last months of the ignition record, where they hold so few ignitions that
      the record seems incomplete. At most one row for each end that the settings do not state.
    columns:
      - name: edge
        description: Which end of the record, first or last.
      - name: first_day
        description: The first day of those months.
      - name: last_day
        description: Their last day.
      - name: ignitions
        description: The records dated in them.
      - name: usual_ignitions
        description: The sum of each month's median in the other years.
