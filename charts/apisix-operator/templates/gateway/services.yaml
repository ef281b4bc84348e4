{{- if .Values.gateway.enabled }}
{{- $service := .Values.gateway.service }}
{{- $selector := include "apisix-operator.selector" (list $ "gateway") }}
apiVersion: v1
kind: Service
metadata:
  {{- include "apisix-operator.metadata" (list $ "gateway" "-gateway") | nindent 2 }}
  {{- with $service.annotations }}
  annotations: {{ toJson . }}
  {{- end }}
spec:
  type: {{ $service.type }}
  {{- if and $service.externalTrafficPolicy (not (dig "spec" "externalTrafficPolicy" "" $service)) }}
  externalTrafficPolicy: {{ $service.externalTrafficPolicy }}
  {{- end }}
  {{- with $service.spec }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
  selector: {{- $selector | nindent 4 }}
  ports:
    {{- range include "apisix-operator.trafficPorts" . | fromJsonArray }}
    - name: {{ .name }}
      protocol: {{ .protocol }}
      port: {{ .servicePort }}
      targetPort: {{ .name }}
      {{- with .nodePort }}
      nodePort: {{ . }}
      {{- end }}
    {{- end }}
---
# The operator finds the pods by this Service's endpoints, and writes to each.
apiVersion: v1
kind: Service
metadata: {{- include "apisix-operator.metadata" (list $ "gateway" "-admin") | nindent 2 }}
spec:
  clusterIP: None
  selector: {{- $selector | nindent 4 }}
  ports:
    - {name: admin, port: 9180, targetPort: admin}
{{- end }}
