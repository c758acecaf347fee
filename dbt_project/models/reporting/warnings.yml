models:
  - name: warnings
    description: >-
      What a reader should know before trusting a run. One row for each planning run and failed
      check, kind of input left out, note or broken limit.
    config:
      schema: reporting
      contract: {enforced: true}
    columns:
      - name: warning_key
        data_type: varchar
        description: The run, origin and subject as one key.
      - name: run_id
        data_type: integer
        description: '{{ doc("reported_run_id") }}'
      - name: run_name
        data_type: varchar
        description: '{{ doc("reported_run_name") }}'
      - name: is_latest
        data_type: boolean
        description: '{{ doc("reported_is_latest") }}'
      - name: is_adopted
        data_type: boolean
        description: '{{ doc("reported_is_adopted") }}'
      - name: is_warning
        data_type: boolean
        description: Whether it casts doubt on the data or the recommendation. The rest are notes.
      - name: origin
        data_type: varchar
        description: check, input, forecast or plan.
      - name: subject
        data_type: varchar
        description: The check, the input left out, or the number of the note or breach.
      - name: message
        data_type: varchar
        description: The finding, in plain words.
      - name: count
        data_type: double
        description: How many are concerned. NULL for a note or breach.
      - name: unit
        data_type: varchar
        description: What is counted.
