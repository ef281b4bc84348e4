{{- if .Values.gateway.enabled }}
{{- $gateway := .Values.gateway }}
{{- /* APISIX reads its config, module and key only at its start, so a change of one must replace the pods. */}}
{{- $annotations := dict "checksum/config" (include "apisix-operator.gatewayConfig" . | sha256sum) }}
{{- if $gateway.module }}
{{- $_ := set $annotations "checksum/module" (include "apisix-operator.moduleData" . | sha256sum) }}
{{- end }}
{{- if not .Values.admin.existingSecret }}
{{- $_ := set $annotations "checksum/key" (include "apisix-operator.adminKey" . | sha256sum) }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "apisix-operator.metadata" (list $ "gateway" "-gateway") | nindent 2 }}
spec:
  {{- include "apisix-operator.deploymentSpec" (list $ "gateway" $annotations) | trim | nindent 2 }}
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: {{ add $gateway.shutdown.delaySeconds $gateway.shutdown.timeoutSeconds 5 }}
      containers:
        - name: apisix
          {{- include "apisix-operator.container" (list $ $gateway.image $gateway) | nindent 10 }}
          workingDir: /run/apisix
          command:
            - sh
            - -ec
            - | {{- .Files.Get "files/start-gateway.sh" | trim | nindent 14 }}
          env:
            - name: APISIX_ADMIN_KEY
              valueFrom:
                secretKeyRef: {name: {{ include "apisix-operator.adminSecret" . | quote }}, key: {{ quote .Values.admin.secretKey }}}
            {{- include "apisix-operator.items" (list $gateway.env 12) }}
          ports:
            {{- range include "apisix-operator.trafficPorts" . | fromJsonArray }}
            - {name: {{ .name }}, containerPort: {{ .port }}, protocol: {{ .protocol }}}
            {{- end }}
            - {name: admin, containerPort: 9180}
            - {name: status, containerPort: 7085}
            - {name: metrics, containerPort: 9091}
          # Ready once the operator has filled it. APISIX says so a moment before its workers have loaded it all.
          readinessProbe:
            httpGet: {path: /status/ready, port: status}
            periodSeconds: 2
            successThreshold: 2
            timeoutSeconds: 3
          livenessProbe:
            httpGet: {path: /status, port: status}
            timeoutSeconds: 5
            failureThreshold: 6
          lifecycle:
            # The image's stop signal, SIGQUIT, follows and lets running requests end.
            preStop: {exec: {command: [sleep, {{ int $gateway.shutdown.delaySeconds | quote }}]}}
          volumeMounts:
            - {name: home, mountPath: /run/apisix}
            - {name: config, mountPath: /run/config, readOnly: true}
            {{- if $gateway.module }}
            - {name: operator-module, mountPath: /run/module, readOnly: true}
            {{- end }}
            - {name: tmp, mountPath: /tmp}
            {{- include "apisix-operator.items" (list $gateway.volumeMounts 12) }}
      volumes:
        - {name: home, emptyDir: {}}
        - {name: config, configMap: {name: {{ include "apisix-operator.name" . }}-gateway}}
        {{- if $gateway.module }}
        - name: operator-module
          configMap:
            name: {{ include "apisix-operator.name" . }}-gateway-module
            items: {{- include "apisix-operator.moduleItems" . | trim | nindent 14 }}
        {{- end }}
        - {name: tmp, emptyDir: {}}
        {{- include "apisix-operator.items" (list $gateway.volumes 8) }}
{{- end }}
