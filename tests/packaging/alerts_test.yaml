# For `promtool test rules`: each alert fires on its fault, and none on a healthy router.
rule_files: [../../packaging/prometheus/alerts.yaml]
evaluation_interval: 30s
tests:
  - name: faults
    interval: 30s
    input_series:
      - {series: 'up{job="qosbridge"}', values: 0x30}
      - {series: 'qosbridge_incompatible_endpoints{route="r",topic="T",side="output",policy="reliability"}', values: 1x30}
      - {series: 'qosbridge_samples_dropped_total{reason="overflow"}', values: 0+1x30}
      - {series: 'qosbridge_samples_rejected_total{reason="max_samples"}', values: 0+1x30}
      - {series: qosbridge_writers_refused_total, values: 0+1x30}
      - {series: qosbridge_samples_lost_total, values: 0+2x30}
      - {series: qosbridge_samples_received_total, values: 0+98x30}
      - {series: qosbridge_deadline_missed_total, values: 0+1x30}
      - {series: 'qosbridge_writers{state="not_alive"}', values: 1x30}
      - {series: qosbridge_writers_held_back, values: 1x30}
      - {series: qosbridge_participants, values: 0x30}
      - {series: qosbridge_config_last_reload_successful, values: 0x30}
      - {series: qosbridge_store_healthy, values: 0x30}
      - {series: qosbridge_link_up, values: 0x30}
      - {series: qosbridge_certificate_expiry_timestamp_seconds, values: 2500000x30}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="QosbridgeDown"}', value: 1}
          - {labels: '{alertname="QosbridgeIncompatibleEndpoints"}', value: 1}
          - {labels: '{alertname="QosbridgeDroppingSamples"}', value: 1}
          - {labels: '{alertname="QosbridgeRejectingSamples"}', value: 1}
          - {labels: '{alertname="QosbridgeRefusingWriters"}', value: 1}
          - {labels: '{alertname="QosbridgeLosingSamples"}', value: 1}
          - {labels: '{alertname="QosbridgeDeadlineMissed"}', value: 1}
          - {labels: '{alertname="QosbridgeWriterNotAlive"}', value: 1}
          - {labels: '{alertname="QosbridgeSourceHeldBack"}', value: 1}
          - {labels: '{alertname="QosbridgeDomainEmpty"}', value: 1}
          - {labels: '{alertname="QosbridgeReloadFailed"}', value: 1}
          - {labels: '{alertname="QosbridgeStoreFailing"}', value: 1}
          - {labels: '{alertname="QosbridgeLinkDown"}', value: 1}
          - {labels: '{alertname="QosbridgeCertificateEnding"}', value: 1}
    alert_rule_test:
      - alertname: QosbridgeIncompatibleEndpoints
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: warning, route: r, topic: T, side: output, policy: reliability}
            exp_annotations:
              summary: "Route r cannot serve an output endpoint of T: reliability"
              description: "`qosbridge status` names the endpoint, both values and the cure."

  - name: with compact detail, the series of a reason begins with its first drop
    interval: 30s
    input_series:
      - {series: 'qosbridge_samples_received_total{route="r",topic="T"}', values: 0+100x30}
      - {series: 'qosbridge_samples_dropped_total{route="r",topic="T",reason="overflow"}', values: _x10 7x20}
      - {series: 'qosbridge_samples_dropped_total{route="r",topic="T",reason="filter"}', values: _x10 7x20}
      - {series: 'qosbridge_samples_rejected_total{route="r",topic="T",reason="max_samples"}', values: _x10 1x20}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 4m, exp_samples: []}
      - expr: count by (alertname, reason) (ALERTS{alertstate="firing"})
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="QosbridgeDroppingSamples",reason="overflow"}', value: 1}
          - {labels: '{alertname="QosbridgeRejectingSamples",reason="max_samples"}', value: 1}
      - {expr: ALERTS, eval_time: 12m, exp_samples: []}

  - name: with the detail of routes, there is no topic
    interval: 30s
    input_series:
      - {series: 'qosbridge_samples_dropped_total{route="r",reason="overflow"}', values: 0+1x30}
    alert_rule_test:
      - alertname: QosbridgeDroppingSamples
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, route: r, reason: overflow}
            exp_annotations: {summary: "Route r drops samples of a topic: overflow"}

  - name: healthy
    interval: 30s
    input_series:
      - {series: 'up{job="qosbridge"}', values: 1x30}
      - {series: qosbridge_incompatible_endpoints, values: 0x30}
      - {series: 'qosbridge_samples_dropped_total{reason="overflow"}', values: 5x30}
      - {series: 'qosbridge_samples_dropped_total{reason="time_filter"}', values: 0+100x30}
      - {series: qosbridge_samples_rejected_total, values: 0x30}
      - {series: qosbridge_writers_refused_total, values: 2x30}
      - {series: qosbridge_samples_lost_total, values: 0+1x30}
      - {series: qosbridge_samples_received_total, values: 0+1000x30}
      - {series: qosbridge_deadline_missed_total, values: 3x30}
      - {series: 'qosbridge_writers{state="alive"}', values: 1x30}
      - {series: qosbridge_writers_held_back, values: 0x30}
      - {series: qosbridge_participants, values: 2x30}
      - {series: qosbridge_config_last_reload_successful, values: 1x30}
      - {series: qosbridge_store_healthy, values: 1x30}
      - {series: qosbridge_link_up, values: 1x30}
      - {series: qosbridge_certificate_expiry_timestamp_seconds, values: 2700000x30}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 10m, exp_samples: []}
