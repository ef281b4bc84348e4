{{- with .Values.monitoring.alerts }}
{{- if .enabled }}
{{- $metadata := include "apisix-operator.metadata" (list $ "operator" "") | fromYaml }}
{{- $own := printf `namespace="%s",job="%s-metrics"` $.Release.Namespace $metadata.name }}
{{- $aiMetadata := include "apisix-operator.metadata" (list $ "ai" "-ai-metrics") | fromYaml }}
{{- $ai := printf `namespace="%s",job="%s"` $.Release.Namespace $aiMetadata.name }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata: {{- merge $metadata (dict "labels" .labels) | toYaml | nindent 2 }}
spec: {{- $.Files.Get "files/alerts.yaml" | replace `job="apisix-operator"` $own | replace `job="apisix-operator-ai"` $ai | fromYaml | toYaml | nindent 2 }}
{{- end }}
{{- end }}
