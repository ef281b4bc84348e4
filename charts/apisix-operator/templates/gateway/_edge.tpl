{{/* How clients reach the gateway. After `helm upgrade --reuse-values`, newer values may be absent. */}}

{{/* The container's ports behind the Service's two, as JSON. 9080 and 9443 always listen, for those who come directly. */}}
{{- define "apisix-operator.listeners" -}}
{{- $ports := dict "http" 9080 "https" 9443 -}}
{{- if .proxyProtocol }}{{ $ports = dict "http" 9081 "https" 9444 }}{{ end -}}
{{- if .balancerEndsTls }}{{ $_ := set $ports "https" 9082 }}{{ end -}}
{{- toJson $ports -}}
{{- end -}}

{{/* The two ports as clients know them, as JSON. */}}
{{- define "apisix-operator.publicPorts" -}}
{{- $public := .publicPorts | default dict -}}
{{- toJson (dict "http" ($public.http | default .service.httpPort) "https" ($public.https | default .service.httpsPort)) -}}
{{- end -}}

{{/* The ports that take traffic, as JSON. */}}
{{- define "apisix-operator.trafficPorts" -}}
{{- $service := .Values.gateway.service -}}
{{- $listeners := include "apisix-operator.listeners" .Values.gateway | fromJson -}}
{{- $ports := list
  (dict "name" "http" "protocol" "TCP" "port" $listeners.http "servicePort" $service.httpPort "nodePort" $service.httpNodePort)
  (dict "name" "https" "protocol" "TCP" "port" $listeners.https "servicePort" $service.httpsPort "nodePort" $service.httpsNodePort) -}}
{{- range .Values.gateway.streamPorts -}}
{{- $protocol := .protocol | default "TCP" -}}
{{- $ports = append $ports (merge (dict) . (dict "name" (printf "%s-%d" (lower $protocol) (int .port)) "protocol" $protocol "servicePort" .port)) -}}
{{- end -}}
{{- toJson $ports -}}
{{- end -}}

{{/* The gateway's podSecurityContext, as JSON. With no capabilities, only this sysctl lets it listen below 1024. */}}
{{- define "apisix-operator.gatewaySecurity" -}}
{{- $context := .podSecurityContext | default dict | deepCopy -}}
{{- $lowest := 1024 -}}
{{- range .streamPorts }}{{ $lowest = min $lowest .port }}{{ end -}}
{{- $name := "net.ipv4.ip_unprivileged_port_start" -}}
{{- if and (lt $lowest 1024) (not (contains $name (toJson $context))) -}}
{{- $_ := set $context "sysctls" (append ($context.sysctls | default list) (dict "name" $name "value" (toString $lowest))) -}}
{{- end -}}
{{- toJson $context -}}
{{- end -}}

{{/* Not empty if requests from outside come from a node's address, and nothing tells the gateway the client's. */}}
{{- define "apisix-operator.clientAddressesHidden" -}}
{{- $gateway := .Values.gateway -}}
{{- if hasKey .Values.operator.settings "client-addresses-hidden" -}}
  {{- if eq (get .Values.operator.settings "client-addresses-hidden" | toString) "true" }}true{{ end -}}
{{- else if and $gateway.enabled (ne $gateway.service.type "ClusterIP") -}}
  {{- $policy := $gateway.service.externalTrafficPolicy | default (dig "spec" "externalTrafficPolicy" "" $gateway.service) -}}
  {{- $isTold := or $gateway.trustedProxies (dig "nginx_config" "http" "real_ip_from" "" $gateway.config) -}}
  {{- if not (or (eq $policy "Local") $isTold) }}true{{ end -}}
{{- end -}}
{{- end -}}
