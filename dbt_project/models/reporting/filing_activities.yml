models:
  - name: filing_activities
    description: >-
      For a filing, the reach and effect of each activity over all years of the recommended plan.
      One row for each planning run and measure that the plan builds or adds.
    config:
      schema: reporting
      contract: {enforced: true}
    columns:
      - name: activity_key
        data_type: varchar
        description: The run and measure as one key.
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
      - name: measure
        data_type: varchar
        description: '{{ doc("reported_measure") }}'
      - name: circuits
        data_type: bigint
        description: How many circuits get it.
      - name: miles
        data_type: double
        description: The length of line that is treated. NULL unless it is built by the mile.
      - name: cost_usd
        data_type: double
        description: '{{ doc("reported_cost_usd") }}'
      - name: effectiveness
        data_type: double
        description: >-
          The share of ignitions that it prevents where and while it acts, weighted by risk.
          Sectionalizing prevents none, but allows shutoffs. NULL for reclosers and switches, as
          the next three columns are, since they only narrow what fast-trip and shutoffs reach.
      - name: outage_reduction
        data_type: double
        description: >-
          The share of a treated mile's fast-trip outages that it prevents. NULL for equipment.
      - name: hftd_covered_share
        data_type: double
        description: >-
          The share that it reaches of the overhead miles in scope that lie in a High Fire-Threat
          District.
      - name: risk_covered_share
        data_type: double
        description: >-
          The share of the risk in scope, before any measure, on the line or circuits that it
          reaches.
      - name: averted_harm_usd
        data_type: double
        description: '{{ doc("reported_averted_harm_usd") }}'
      - name: outage_harm_usd
        data_type: double
        description: '{{ doc("reported_outage_harm_usd") }}'
      - name: benefit_cost_ratio
        data_type: double
        description: '{{ doc("reported_benefit_cost_ratio") }}'
      - name: devices
        data_type: bigint
        description: How many reclosers or switches are added. NULL for other measures.
