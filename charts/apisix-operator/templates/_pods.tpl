{{/* What the three Deployments share, down to the fields of the pod's spec. Takes (list $ component annotations). */}}
{{- define "apisix-operator.deploymentSpec" -}}
{{- $ := first . -}}
{{- $values := get $.Values (index . 1) -}}
{{- $selector := include "apisix-operator.selector" (initial .) -}}
{{- if not (kindIs "invalid" $values.replicas) }}
replicas: {{ $values.replicas }}
{{- end }}
strategy:
  rollingUpdate: {maxUnavailable: 0, maxSurge: 25%}
selector:
  matchLabels: {{- $selector | nindent 4 }}
template:
  metadata:
    labels: {{- merge (fromYaml $selector) $values.podLabels | toYaml | nindent 6 }}
    annotations: {{- merge (last .) $values.podAnnotations | toYaml | nindent 6 }}
  spec:
    {{- /* Their variables would begin with APISIX_OPERATOR_, as settings do. */}}
    enableServiceLinks: false
    {{- $restricted := dict "runAsNonRoot" true "seccompProfile" (dict "type" "RuntimeDefault") }}
    {{- $security := $values.podSecurityContext | default dict }}
    {{- if eq (index . 1) "gateway" }}
    {{- $security = include "apisix-operator.gatewaySecurity" $values | fromJson }}
    {{- end }}
    securityContext: {{- mergeOverwrite $restricted $security | toYaml | nindent 6 }}
    {{- with $.Values.imagePullSecrets }}
    imagePullSecrets: {{ toJson . }}
    {{- end }}
    {{- range $field := list "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" "priorityClassName" }}
    {{- with get $values $field }}
    {{ $field }}: {{ toJson . }}
    {{- end }}
    {{- end }}
    {{- if not $values.topologySpreadConstraints }}
    topologySpreadConstraints:
      - topologyKey: kubernetes.io/hostname
        maxSkew: 1
        whenUnsatisfiable: ScheduleAnyway
        labelSelector:
          matchLabels: {{- $selector | nindent 12 }}
    {{- end }}
{{- end -}}

{{/* Takes (list $ image values). */}}
{{- define "apisix-operator.container" -}}
{{- $image := index . 1 -}}
image: {{ printf "%s:%s" $image.repository ($image.tag | default (first .).Chart.AppVersion) | quote }}
imagePullPolicy: {{ $image.pullPolicy }}
resources: {{ (last .).resources | default dict | toJson }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
{{- end -}}

{{- define "apisix-operator.probes" -}}
readinessProbe:
  httpGet: {path: /readyz, port: metrics}
  periodSeconds: 2
  timeoutSeconds: 5
livenessProbe:
  httpGet: {path: /healthz, port: metrics}
  timeoutSeconds: 5
  failureThreshold: 6
{{- end -}}

{{/* More items for the list above. Takes (list items indentation). */}}
{{- define "apisix-operator.items" -}}
{{- range first . }}
{{- printf "- %s" (toJson .) | nindent (last $) }}
{{- end }}
{{- end -}}

{{/* A map of settings, as items of `args`. */}}
{{- define "apisix-operator.flags" -}}
{{- range $name, $value := . }}
{{- range kindIs "slice" $value | ternary $value (list $value) }}
{{- /* Go would print a large number with an exponent. */}}
- {{ printf "--%s=%s" $name (kindIs "string" . | ternary . (toJson .)) | toJson }}
{{- end }}
{{- end }}
{{- end -}}

{{/* The flags that say which resources are ours. */}}
{{- define "apisix-operator.scopeFlags" -}}
{{- $terms := list -}}
{{- range $label, $value := .Values.namespaceSelector -}}
{{- $terms = append $terms (printf "%s=%s" $label $value) -}}
{{- end -}}
{{- include "apisix-operator.flags" (dict "ingress-class" .Values.ingressClass.name "watch-namespace" .Values.watchNamespaces "namespace-selector" $terms) -}}
{{- end -}}
