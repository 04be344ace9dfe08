# Alert rules for qosbridge. They expect the scrape job to be named qosbridge.
groups:
  - name: qosbridge
    rules:
      - alert: QosbridgeDown
        expr: up{job="qosbridge"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: QosbridgeReloadFailed
        expr: qosbridge_config_last_reload_successful == 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} runs an older configuration than its file has"

      - alert: QosbridgeStoreFailing
        expr: qosbridge_store_healthy == 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} forwards, but cannot write its store"

      - alert: QosbridgeIncompatibleEndpoints
        expr: qosbridge_incompatible_endpoints > 0
        labels: {severity: warning}
        annotations:
          summary: "Route {{ $labels.route }} cannot serve an {{ $labels.side }} endpoint of {{ or $labels.topic `a topic` }}: {{ $labels.policy }}"
          description: "`qosbridge status` names the endpoint, both values and the cure."

      - alert: QosbridgeDroppingSamples
        # The other reasons are policies doing what the route asks for.
        # With `detail: compact` a reason's series begins with its first drop, which increase() cannot see. So a series
        # that is younger than its topic's others counts too.
        expr: >
          increase(qosbridge_samples_dropped_total{reason=~"overflow|retired|write_failed|malformed|no_type"}[5m]) > 0
          or qosbridge_samples_dropped_total{reason=~"overflow|retired|write_failed|malformed|no_type"} > 0
            and count_over_time(qosbridge_samples_dropped_total[5m])
              < ignoring (reason) group_left count_over_time(qosbridge_samples_received_total[5m])
        labels: {severity: warning}
        annotations:
          summary: "Route {{ $labels.route }} drops samples of {{ or $labels.topic `a topic` }}: {{ $labels.reason }}"

      - alert: QosbridgeRejectingSamples
        expr: >
          increase(qosbridge_samples_rejected_total[5m]) > 0
          or qosbridge_samples_rejected_total > 0
            and count_over_time(qosbridge_samples_rejected_total[5m])
              < ignoring (reason) group_left count_over_time(qosbridge_samples_received_total[5m])
        labels: {severity: warning}
        annotations:
          summary: "Route {{ $labels.route }} rejects samples of {{ or $labels.topic `a topic` }}: {{ $labels.reason }}"

      - alert: QosbridgeRefusingWriters
        expr: increase(qosbridge_writers_refused_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is at limits.{{ $labels.reason }}, and routes no further writers"

      - alert: QosbridgeLosingSamples
        expr: >
          rate(qosbridge_samples_lost_total[5m])
            > 0.01 * (rate(qosbridge_samples_lost_total[5m]) + rate(qosbridge_samples_received_total[5m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Over 1% of {{ or $labels.topic `a topic` }} never reaches route {{ $labels.route }}"

      - alert: QosbridgeDeadlineMissed
        expr: increase(qosbridge_deadline_missed_total[2m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ or $labels.topic `A topic` }} misses its deadline on the {{ $labels.side }} of route {{ $labels.route }}"

      - alert: QosbridgeWriterNotAlive
        expr: qosbridge_writers{state="not_alive"} > 0
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: "A writer of {{ or $labels.topic `a topic` }} on route {{ $labels.route }} is not alive"

      - alert: QosbridgeSourceHeldBack
        expr: qosbridge_writers_held_back > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "A slow reader holds up the writers of {{ or $labels.topic `a topic` }} on route {{ $labels.route }}"

      - alert: QosbridgeDomainEmpty
        expr: qosbridge_participants == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} sees nobody in domain {{ $labels.domain }}; the link may be down"
      - alert: QosbridgeLinkDown
        expr: qosbridge_link_up == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has no link to {{ $labels.peer }} in domain {{ $labels.domain }}"
          description: "`qosbridge status` gives the last error."
      - alert: QosbridgeCertificateEnding
        expr: qosbridge_certificate_expiry_timestamp_seconds - time() < 30 * 86400
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.file }} on {{ $labels.instance }} ends within 30 days"
