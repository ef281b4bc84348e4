{{- if include "apisix-operator.gatewayApi" . }}
{{- $class := .Values.gatewayAPI.gatewayClass | default dict }}
{{- if dig "create" true $class }}
apiVersion: gateway.networking.k8s.io/v1
kind: GatewayClass
metadata:
  name: {{ $class.name | default "apisix" | quote }}
  labels: {{- include "apisix-operator.labels" (list $ "operator") | nindent 4 }}
spec:
  controllerName: {{ include "apisix-operator.controllerName" . | quote }}
{{- end }}
{{- end }}
