{{- $name := include "apisix-operator.name" . }}
{{- $admin := .Values.admin }}
{{- $settings := dict "election-id" $name "http-listen" ":8080" }}
{{- if .Values.gateway.enabled }}
{{- $_ := set $settings "admin-service" (printf "%s-admin:admin" $name) }}
{{- /* The store keeps pages of its own and the versions, so it holds a little less than its size. */}}
{{- $_ := set $settings "standalone-capacity" (mul .Values.gateway.storeMebibytes 1000000) }}
{{- $_ := set $settings "publish-service" (printf "%s-gateway" $name) }}
{{- /* Listeners that gateway.config adds are not known here. */}}
{{- if not ((.Values.gateway.config).apisix).stream_proxy }}
{{- $ports := list }}
{{- range .Values.gateway.streamPorts }}{{ $ports = append $ports (int .port) }}{{ end }}
{{- $_ := set $settings "stream-ports" ($ports | uniq | default "none") }}
{{- end }}
{{- else if $admin.service }}
{{- $_ := set $settings "admin-service" $admin.service }}
{{- else }}
{{- $_ := set $settings "admin-url" $admin.urls }}
{{- end }}
{{- if include "apisix-operator.clientAddressesHidden" . }}
{{- $_ := set $settings "client-addresses-hidden" true }}
{{- end }}
{{- if .Values.allowUnreadProtection }}
{{- $_ := set $settings "allow-unread-protection" true }}
{{- end }}
{{- with .Values.publishService }}
{{- $_ := set $settings "publish-service" . }}
{{- end }}
{{- $secrets := dict }}
{{- with $admin.caSecret }}
{{- $_ := set $secrets "admin-ca" (dict "secretName" . "items" (list (dict "key" "ca.crt" "path" "ca.crt"))) }}
{{- $_ := set $settings "admin-ca-file" "/run/admin-ca/ca.crt" }}
{{- end }}
{{- with $admin.clientCertSecret }}
{{- $_ := set $secrets "admin-client" (dict "secretName" .) }}
{{- $_ := merge $settings (dict "admin-cert-file" "/run/admin-client/tls.crt" "admin-cert-key-file" "/run/admin-client/tls.key") }}
{{- end }}
{{- if .Values.webhook.enabled }}
{{- $_ := set $secrets "webhook" (dict "secretName" (printf "%s-webhook" $name)) }}
{{- $_ := merge $settings (dict "webhook-listen" ":8443" "webhook-cert-file" "/run/webhook/tls.crt" "webhook-key-file" "/run/webhook/tls.key") }}
{{- end }}
{{- if include "apisix-operator.hasApisix" . }}
{{- $_ := set $secrets "admin-key" (dict "secretName" (include "apisix-operator.adminSecret" .) "items" (list (dict "key" $admin.secretKey "path" "key"))) }}
{{- $_ := set $settings "admin-key-file" "/run/admin-key/key" }}
{{- end }}
{{- if include "apisix-operator.gatewayApi" . }}
{{- /* Kubernetes would expand $(NAME) in an argument. */}}
{{- $_ := set $settings "gateway-defaults" (include "apisix-operator.gatewayDefaults" . | replace "$" "\\u0024") }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "apisix-operator.metadata" (list $ "operator" "") | nindent 2 }}
spec:
  {{- include "apisix-operator.deploymentSpec" (list $ "operator" dict) | trim | nindent 2 }}
      serviceAccountName: {{ $name }}
      terminationGracePeriodSeconds: 15
      containers:
        - name: operator
          {{- include "apisix-operator.container" (list $ .Values.image .Values.operator) | nindent 10 }}
          args:
            - run
            {{- include "apisix-operator.scopeFlags" . | trim | nindent 12 }}
            {{- include "apisix-operator.gatewayApiFlags" . | trim | nindent 12 }}
            {{- include "apisix-operator.flags" (merge $settings .Values.operator.settings) | trim | nindent 12 }}
          env:
            - {name: POD_NAME, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
            - {name: POD_NAMESPACE, valueFrom: {fieldRef: {fieldPath: metadata.namespace}}}
            {{- include "apisix-operator.items" (list .Values.operator.env 12) }}
          ports:
            - {name: metrics, containerPort: 8080}
            {{- if .Values.webhook.enabled }}
            - {name: webhook, containerPort: 8443}
          lifecycle:
            # Until the API server has stopped sending reviews here.
            preStop: {exec: {command: [sleep, "3"]}}
            {{- end }}
          {{- include "apisix-operator.probes" . | nindent 10 }}
          volumeMounts:
            {{- range $volume, $_ := $secrets }}
            - {name: {{ $volume }}, mountPath: /run/{{ $volume }}, readOnly: true}
            {{- end }}
            {{- include "apisix-operator.items" (list .Values.operator.volumeMounts 12) }}
      volumes:
        {{- range $volume, $secret := $secrets }}
        - {name: {{ $volume }}, secret: {{ toJson $secret }}}
        {{- end }}
        {{- include "apisix-operator.items" (list .Values.operator.volumes 8) }}
