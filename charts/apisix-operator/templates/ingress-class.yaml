{{- if and .Values.ingressClass.create (include "apisix-operator.hasApisix" .) }}
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata:
  name: {{ eq .Values.ingressClass.name "apisix-and-all" | ternary "apisix" .Values.ingressClass.name | quote }}
  labels: {{- include "apisix-operator.labels" (list $ "operator") | nindent 4 }}
  annotations:
    ingressclass.kubernetes.io/is-default-class: {{ quote .Values.ingressClass.default }}
spec:
  controller: apisix.apache.org/apisix-operator
{{- end }}
