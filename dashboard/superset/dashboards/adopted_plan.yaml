dashboard_title: 'Wildfire mitigation: the adopted plan'
slug: adopted-plan
published: true
uuid: 04d16504-2afa-5ad5-9300-1e86fc1b10b6
metadata:
  cross_filters_enabled: false
  color_scheme: supersetColors
  label_colors: {none: '#B4B9C0', sectionalize: '#2F7FB5', fast_trip: '#E08A2B', fast_trip_saidi: '#E08A2B',
    psps_saidi: '#2F7FB5'}
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID:
    id: ROOT_ID
    type: ROOT
    children: [GRID_ID]
  GRID_ID:
    id: GRID_ID
    type: GRID
    children: [ROW-1, ROW-2, ROW-3, ROW-4, ROW-5, ROW-6, ROW-7]
  ROW-1:
    id: ROW-1
    type: ROW
    children: [CHART-plan_of_record]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-plan_of_record:
    id: CHART-plan_of_record
    type: CHART
    children: []
    meta: {chartId: 1, width: 12, height: 18, uuid: ac50143a-9063-5ea9-a0fc-60b1abbafc2d}
  ROW-2:
    id: ROW-2
    type: ROW
    children: [CHART-risk_removed, CHART-capital, CHART-miles_built, CHART-circuits_changed, CHART-saifi,
      CHART-saidi]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-risk_removed:
    id: CHART-risk_removed
    type: CHART
    children: []
    meta: {chartId: 2, width: 2, height: 20, uuid: a2a5ce1f-827d-5e2a-bb74-d618edf951e4}
  CHART-capital:
    id: CHART-capital
    type: CHART
    children: []
    meta: {chartId: 3, width: 2, height: 20, uuid: be8aa725-5859-52d2-82e6-77f3dfec7860}
  CHART-miles_built:
    id: CHART-miles_built
    type: CHART
    children: []
    meta: {chartId: 4, width: 2, height: 20, uuid: 80050a0f-349e-5833-89ac-1c5356a75bcc}
  CHART-circuits_changed:
    id: CHART-circuits_changed
    type: CHART
    children: []
    meta: {chartId: 5, width: 2, height: 20, uuid: c9682530-0a9b-5f82-bc33-f81fcc9fbe12}
  CHART-saifi:
    id: CHART-saifi
    type: CHART
    children: []
    meta: {chartId: 6, width: 2, height: 20, uuid: 2e80ff84-96da-5a84-8e59-3c6568abe980}
  CHART-saidi:
    id: CHART-saidi
    type: CHART
    children: []
    meta: {chartId: 7, width: 2, height: 20, uuid: c2621383-c8c0-5a71-bdf2-f2862d35052b}
  ROW-3:
    id: ROW-3
    type: ROW
    children: [CHART-risk_by_region, CHART-outages_by_region]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-risk_by_region:
    id: CHART-risk_by_region
    type: CHART
    children: []
    meta: {chartId: 8, width: 6, height: 40, uuid: 6bc5bbdd-1f0e-5fac-bad1-c974dc799720}
  CHART-outages_by_region:
    id: CHART-outages_by_region
    type: CHART
    children: []
    meta: {chartId: 9, width: 6, height: 40, uuid: f5c1ffab-7239-5b0c-bfa4-04d4e044382e}
  ROW-4:
    id: ROW-4
    type: ROW
    children: [CHART-years]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-years:
    id: CHART-years
    type: CHART
    children: []
    meta: {chartId: 10, width: 12, height: 27, uuid: e64925b5-3b58-56ae-9156-6c651b80d1be}
  ROW-5:
    id: ROW-5
    type: ROW
    children: [CHART-work_list]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-work_list:
    id: CHART-work_list
    type: CHART
    children: []
    meta: {chartId: 11, width: 12, height: 63, uuid: d13f5f2b-4ef0-581a-8e94-5e386d1146a4}
  ROW-6:
    id: ROW-6
    type: ROW
    children: [CHART-operating_rules]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-operating_rules:
    id: CHART-operating_rules
    type: CHART
    children: []
    meta: {chartId: 12, width: 12, height: 63, uuid: 5ff75ba7-63c6-55cf-a468-471ea4a2308b}
  ROW-7:
    id: ROW-7
    type: ROW
    children: [CHART-warnings]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-warnings:
    id: CHART-warnings
    type: CHART
    children: []
    meta: {chartId: 13, width: 12, height: 38, uuid: 347642fa-6cb2-50c2-8cbf-50855f4714e8}
version: 1.0.0
