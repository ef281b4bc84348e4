# A Prometheus rule file. The chart replaces the jobs' names by its own.
groups:
  - name: apisix-operator
    rules:
      - alert: ApisixOperatorNoLeader
        expr: absent(leader_election_master_status{job="apisix-operator"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No replica of the operator leads, so gateways get no changes and new gateway pods stay empty.
      - alert: ApisixOperatorWatchStale
        expr: max by (namespace, job, pod) (apisix_operator_watch_staleness_seconds{job="apisix-operator"}) > 180
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.pod }} hears nothing from the API server on a watch. Its log says which, and why."
      - alert: ApisixNoGateway
        expr: absent(apisix_operator_gateway_up{job="apisix-operator"} == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The operator finds no gateway that it can write to.
      - alert: ApisixDataPlaneDown
        expr: max by (namespace, job, plane) (apisix_operator_data_plane_gateways{job="apisix-operator",state="serving"}) == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.plane }} has no pod that the operator can write to."
      - alert: ApisixGatewayBehind
        expr: apisix_operator_gateway_lag_seconds{job="apisix-operator"} > 60
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.gateway }} has not been up to date for {{ $value | humanizeDuration }}."
      - alert: ApisixResourcesNotReady
        expr: sum by (namespace, job, kind, reason) (apisix_operator_resources{job="apisix-operator",reason!="None"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} of kind {{ $labels.kind }} are not Ready ({{ $labels.reason }}). Run apisix-operator status."
      - alert: ApisixGatewayDrifts
        expr: sum by (namespace, job) (increase(apisix_operator_drift_repairs_total{job="apisix-operator",drift="edited"}[10m])) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Something else keeps editing the operator's objects in APISIX.
      - alert: ApisixCertificateExpiresSoon
        expr: min by (namespace, job, resource) (apisix_operator_certificate_expiry_timestamp_seconds{job="apisix-operator"}) - time() < 7 * 86400
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "A certificate of {{ $labels.resource }} has under a week left."
  - name: apisix-ai
    rules:
      - alert: ApisixAiKeyFailing
        expr: max by (namespace, job, model, key, endpoint) (apisix_ai_key_resting{job="apisix-operator-ai"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The provider key {{ $labels.key }} of model {{ $labels.model }} keeps failing at {{ $labels.endpoint }}. The AI gateway's log says how."
