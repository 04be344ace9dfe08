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
          summary: "Route {{ $labels.route }} cannot serve an {{ $labels.side }} endpoint of {{ $labels.topic }}: {{ $labels.policy }}"
          description: "`qosbridge status` names the endpoint, both values and the cure."

      - alert: QosbridgeDroppingSamples
        # The other reasons are policies doing what the route asks for.
        expr: increase(qosbridge_samples_dropped_total{reason=~"overflow|retired|write_failed"}[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Route {{ $labels.route }} drops samples of {{ $labels.topic }}: {{ $labels.reason }}"

      - alert: QosbridgeRejectingSamples
        expr: increase(qosbridge_samples_rejected_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Route {{ $labels.route }} rejects samples of {{ $labels.topic }}: {{ $labels.reason }}"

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
          summary: "Over 1% of {{ $labels.topic }} never reaches route {{ $labels.route }}"

      - alert: QosbridgeDeadlineMissed
        expr: increase(qosbridge_deadline_missed_total[2m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.topic }} misses its deadline on the {{ $labels.side }} of route {{ $labels.route }}"

      - alert: QosbridgeWriterNotAlive
        expr: qosbridge_writers{state="not_alive"} > 0
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: "A writer of {{ $labels.topic }} on route {{ $labels.route }} is not alive"

      - alert: QosbridgeSourceHeldBack
        expr: qosbridge_writers_held_back > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "A slow reader holds up the writers of {{ $labels.topic }} on route {{ $labels.route }}"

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
