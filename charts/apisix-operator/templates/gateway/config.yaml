{{- if .Values.gateway.enabled }}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "apisix-operator.metadata" (list $ "gateway" "-gateway") | nindent 2 }}
data:
  config.yaml: | {{- include "apisix-operator.gatewayConfig" . | nindent 4 }}
{{- if .Values.gateway.module }}
---
apiVersion: v1
kind: ConfigMap
metadata: {{- include "apisix-operator.metadata" (list $ "gateway" "-gateway-module") | nindent 2 }}
data: {{- include "apisix-operator.moduleData" . | trim | nindent 2 }}
{{- end }}
{{- if not .Values.admin.existingSecret }}
---
apiVersion: v1
kind: Secret
metadata: {{- include "apisix-operator.metadata" (list $ "gateway" "-admin") | nindent 2 }}
data:
  {{ quote .Values.admin.secretKey }}: {{ include "apisix-operator.adminKey" . }}
{{- end }}
{{- end }}
