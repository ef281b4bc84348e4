{{- if .Values.webhook.enabled }}
{{- $name := printf "%s-webhook" (include "apisix-operator.name" .) }}
{{- $host := printf "%s.%s.svc" $name .Release.Namespace }}
{{- $metadata := include "apisix-operator.metadata" (list $ "operator" "-webhook") }}
{{- $data := dict }}
apiVersion: v1
kind: Service
metadata: {{- $metadata | nindent 2 }}
spec:
  selector: {{- include "apisix-operator.selector" (list $ "operator") | nindent 4 }}
  ports:
    - {name: webhook, port: 443, targetPort: webhook}
---
{{- if .Values.webhook.certManager }}
apiVersion: cert-manager.io/v1
kind: Issuer
metadata: {{- $metadata | nindent 2 }}
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata: {{- $metadata | nindent 2 }}
spec:
  secretName: {{ $name }}
  dnsNames: [{{ $host }}]
  duration: 8760h0m0s
  issuerRef: {kind: Issuer, name: {{ $name }}}
{{- else }}
{{- $data = lookup "v1" "Secret" .Release.Namespace $name | dig "data" dict }}
{{- if not (get $data "ca.crt") }}
{{- $ca := genCA $name 3650 }}
{{- $cert := genSignedCert "webhook" nil (list $host) 3650 $ca }}
{{- $data = dict "ca.crt" (b64enc $ca.Cert) "tls.crt" (b64enc $cert.Cert) "tls.key" (b64enc $cert.Key) }}
{{- end }}
apiVersion: v1
kind: Secret
metadata: {{- $metadata | nindent 2 }}
type: kubernetes.io/tls
data: {{- toYaml $data | nindent 2 }}
{{- end }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: {{ include "apisix-operator.globalName" . }}
  labels: {{- include "apisix-operator.labels" (list $ "operator") | nindent 4 }}
  {{- if .Values.webhook.certManager }}
  annotations:
    cert-manager.io/inject-ca-from: {{ .Release.Namespace }}/{{ $name }}
  {{- end }}
webhooks:
  - name: operator.apisix.apache.org
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Ignore
    timeoutSeconds: 5
    clientConfig:
      service: {namespace: {{ quote .Release.Namespace }}, name: {{ $name }}, path: /validate, port: 443}
      {{- with get $data "ca.crt" }}
      caBundle: {{ . }}
      {{- end }}
    {{- if or .Values.watchNamespaces .Values.namespaceSelector }}
    namespaceSelector:
      {{- with .Values.namespaceSelector }}
      matchLabels: {{ toJson . }}
      {{- end }}
      {{- with .Values.watchNamespaces }}
      matchExpressions: [{key: kubernetes.io/metadata.name, operator: In, values: {{ toJson . }}}]
      {{- end }}
    {{- end }}
    rules:
      - {operations: [CREATE, UPDATE], apiGroups: [apisix.apache.org], apiVersions: [v2, v1alpha1], resources: {{ include "apisix-operator.plurals" . }}, scope: "*"}
      - {operations: [CREATE, UPDATE], apiGroups: [networking.k8s.io], apiVersions: [v1], resources: [ingresses], scope: "*"}
      {{- if include "apisix-operator.gatewayApi" . }}
      - {operations: [CREATE, UPDATE], apiGroups: [apisix.apache.org], apiVersions: [v1alpha1], resources: {{ include "apisix-operator.v1alpha1Plurals" . }}, scope: "*"}
      - {operations: [CREATE, UPDATE], apiGroups: [gateway.networking.k8s.io], apiVersions: [v1], resources: {{ append (include "apisix-operator.gatewayApiPlurals" . | fromJsonArray) "gatewayclasses" | toJson }}, scope: "*"}
      {{- end }}
{{- with .Values.networkPolicy.webhookFrom }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- $metadata | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "apisix-operator.selector" (list $ "operator") | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 8080, protocol: TCP}]
    - ports: [{port: 8443, protocol: TCP}]
      from: {{ toJson . }}
{{- end }}
{{- end }}
