{{- with .Values.monitoring.alerts }}
{{- if .enabled }}
{{- $metadata := include "apisix-operator.metadata" (list $ "operator" "") | fromYaml }}
{{- $own := printf `namespace="%s",job="%s-metrics"` $.Release.Namespace $metadata.name }}
{{- $aiMetadata := include "apisix-operator.metadata" (list $ "ai" "-ai-metrics") | fromYaml }}
{{- $ai := printf `namespace="%s",job="%s"` $.Release.Namespace $aiMetadata.name }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata: {{- merge $metadata (dict "labels" .labels) | toYaml | nindent 2 }}
{{- $spec := $.Files.Get "files/alerts.yaml" | replace `job="apisix-operator"` $own | replace `job="apisix-operator-ai"` $ai | fromYaml }}
{{- if not (include "apisix-operator.hasApisix" $) }}
{{- /* With Gateway API alone, there is rightly no APISIX until somebody makes a Gateway. */}}
{{- $group := first $spec.groups }}
{{- range $group.rules }}
{{- if eq .alert "ApisixNoGateway" }}{{ $_ := set $group "rules" (without $group.rules .) }}{{ end }}
{{- end }}
{{- end }}
spec: {{- toYaml $spec | nindent 2 }}
{{- end }}
{{- end }}
