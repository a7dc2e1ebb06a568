dashboard_title: Reliability
slug: bathtub
published: true
uuid: f53155ee-dd9f-57f7-a49d-25c439526bf6
version: 1.0.0
metadata:
  cross_filters_enabled: false
  filter_bar_orientation: HORIZONTAL
  native_filter_configuration:
    - id: NATIVE_FILTER-class
      name: Class
      type: NATIVE_FILTER
      filterType: filter_select
      targets:
        - datasetUuid: b8480baf-0b66-5510-84c2-cea8e2ddc7e2
          column: {name: equipment_class}
      controlValues: {multiSelect: true}
      defaultDataMask: {extraFormData: {}, filterState: {}}
      cascadeParentIds: []
      scope:
        rootPath: [ROOT_ID]
        excluded: [1, 4, 20]
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID: {id: ROOT_ID, type: ROOT, children: [GRID_ID]}
  GRID_ID:
    id: GRID_ID
    type: GRID
    children: [ROW-headline, HEADER-losses, ROW-classes, ROW-modes, HEADER-bad_actors, ROW-bad_actors, HEADER-forecasts, ROW-horizons,
      ROW-forecasts, HEADER-programme, ROW-changes, ROW-tasks, HEADER-data_quality, ROW-quality]
  ROW-headline:
    id: ROW-headline
    type: ROW
    children: [CHART-data_to, CHART-failures, CHART-cost, CHART-availability, CHART-changes, CHART-saving]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-data_to:
    id: CHART-data_to
    type: CHART
    children: []
    meta: {chartId: 1, uuid: 4e4f5eee-f00d-55ec-8554-279c75ac344c, width: 2, height: 16}
  CHART-failures:
    id: CHART-failures
    type: CHART
    children: []
    meta: {chartId: 2, uuid: 4ade977d-2d82-5c17-819c-6f5c5f33e680, width: 2, height: 16}
  CHART-cost:
    id: CHART-cost
    type: CHART
    children: []
    meta: {chartId: 3, uuid: 97461679-b0aa-51b3-9e5a-88ccd57604a7, width: 2, height: 16}
  CHART-availability:
    id: CHART-availability
    type: CHART
    children: []
    meta: {chartId: 4, uuid: 82416a89-c474-5856-86c7-856e55057de7, width: 2, height: 16}
  CHART-changes:
    id: CHART-changes
    type: CHART
    children: []
    meta: {chartId: 5, uuid: e16baa55-7d61-5354-9eb5-b6b1a1c04cf9, width: 2, height: 16}
  CHART-saving:
    id: CHART-saving
    type: CHART
    children: []
    meta: {chartId: 6, uuid: fd887c98-7b87-58a5-974e-279bab7e3c18, width: 2, height: 16}
  HEADER-losses:
    id: HEADER-losses
    type: HEADER
    children: []
    meta: {text: Losses, headerSize: MEDIUM_HEADER, background: BACKGROUND_TRANSPARENT}
  ROW-classes:
    id: ROW-classes
    type: ROW
    children: [CHART-failures_by_month, CHART-losses_by_class]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-failures_by_month:
    id: CHART-failures_by_month
    type: CHART
    children: []
    meta: {chartId: 7, uuid: d152b634-2e6c-5a9d-9d5d-972ae2bfb190, width: 6, height: 48}
  CHART-losses_by_class:
    id: CHART-losses_by_class
    type: CHART
    children: []
    meta: {chartId: 8, uuid: 1cc63196-9c25-58c8-bdd7-02a73fc89481, width: 6, height: 48}
  ROW-modes:
    id: ROW-modes
    type: ROW
    children: [CHART-losses_by_mode, CHART-class_kpis]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-losses_by_mode:
    id: CHART-losses_by_mode
    type: CHART
    children: []
    meta: {chartId: 9, uuid: ac9dd8e0-766d-5b46-b3a1-9c75a699a69f, width: 7, height: 48}
  CHART-class_kpis:
    id: CHART-class_kpis
    type: CHART
    children: []
    meta: {chartId: 10, uuid: 6a38349a-a730-5e58-9340-149d762615b2, width: 5, height: 48}
  HEADER-bad_actors:
    id: HEADER-bad_actors
    type: HEADER
    children: []
    meta: {text: Bad actors, headerSize: MEDIUM_HEADER, background: BACKGROUND_TRANSPARENT}
  ROW-bad_actors:
    id: ROW-bad_actors
    type: ROW
    children: [CHART-bad_actors]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-bad_actors:
    id: CHART-bad_actors
    type: CHART
    children: []
    meta: {chartId: 11, uuid: 9ced76ec-6a16-53ce-9af7-aa99dfc44b7d, width: 12, height: 26}
  HEADER-forecasts:
    id: HEADER-forecasts
    type: HEADER
    children: []
    meta: {text: Forecasts, headerSize: MEDIUM_HEADER, background: BACKGROUND_TRANSPARENT}
  ROW-horizons:
    id: ROW-horizons
    type: ROW
    children: [CHART-failures_in_30_days, CHART-failures_in_90_days, CHART-failures_in_365_days]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-failures_in_30_days:
    id: CHART-failures_in_30_days
    type: CHART
    children: []
    meta: {chartId: 12, uuid: b4fcda82-2c36-5daf-9c7f-b8e42b8edb8d, width: 4, height: 16}
  CHART-failures_in_90_days:
    id: CHART-failures_in_90_days
    type: CHART
    children: []
    meta: {chartId: 13, uuid: 0fc1a811-0a44-5624-b216-b5af81c2c387, width: 4, height: 16}
  CHART-failures_in_365_days:
    id: CHART-failures_in_365_days
    type: CHART
    children: []
    meta: {chartId: 14, uuid: f362cab9-6cf5-5886-9d12-fab121eaacb4, width: 4, height: 16}
  ROW-forecasts:
    id: ROW-forecasts
    type: ROW
    children: [CHART-class_forecasts, CHART-next_to_fail]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-class_forecasts:
    id: CHART-class_forecasts
    type: CHART
    children: []
    meta: {chartId: 15, uuid: 3e9f354e-9a6b-5234-a17a-143876fab586, width: 5, height: 42}
  CHART-next_to_fail:
    id: CHART-next_to_fail
    type: CHART
    children: []
    meta: {chartId: 16, uuid: a7f7e49d-bbe6-5062-a065-5a3cdc52e1ff, width: 7, height: 42}
  HEADER-programme:
    id: HEADER-programme
    type: HEADER
    children: []
    meta: {text: Programme, headerSize: MEDIUM_HEADER, background: BACKGROUND_TRANSPARENT}
  ROW-changes:
    id: ROW-changes
    type: ROW
    children: [CHART-changes_to_make]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-changes_to_make:
    id: CHART-changes_to_make
    type: CHART
    children: []
    meta: {chartId: 17, uuid: ad281238-ce52-5209-9d48-9407a2c765f0, width: 12, height: 42}
  ROW-tasks:
    id: ROW-tasks
    type: ROW
    children: [CHART-task_effects, CHART-tasks]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-task_effects:
    id: CHART-task_effects
    type: CHART
    children: []
    meta: {chartId: 18, uuid: b62d97ec-b797-5363-970d-8d354caaad76, width: 3, height: 52}
  CHART-tasks:
    id: CHART-tasks
    type: CHART
    children: []
    meta: {chartId: 19, uuid: 51fdf373-53bf-5ae2-a1e0-2ff337d496a4, width: 9, height: 52}
  HEADER-data_quality:
    id: HEADER-data_quality
    type: HEADER
    children: []
    meta: {text: Data quality, headerSize: MEDIUM_HEADER, background: BACKGROUND_TRANSPARENT}
  ROW-quality:
    id: ROW-quality
    type: ROW
    children: [CHART-rows, CHART-completeness]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-rows:
    id: CHART-rows
    type: CHART
    children: []
    meta: {chartId: 20, uuid: ef0c6d1f-3d93-5579-bef4-d12088132ce5, width: 6, height: 42}
  CHART-completeness:
    id: CHART-completeness
    type: CHART
    children: []
    meta: {chartId: 21, uuid: 92df26ba-7db6-5537-a23b-3267ded1b0dd, width: 6, height: 42}
