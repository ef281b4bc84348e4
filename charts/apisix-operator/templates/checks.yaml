{{- /* Combinations of values that values.schema.json cannot explain as well. */ -}}
{{- $admin := .Values.admin -}}
{{- $valueFor := dict "ingress-class" "ingressClass.name" "watch-namespace" "watchNamespaces"
  "namespace-selector" "namespaceSelector" "publish-service" "publishService" "admin-url" "admin.urls"
  "admin-service" "admin.service" "admin-key-file" "admin.existingSecret" "admin-ca-file" "admin.caSecret"
  "admin-cert-file" "admin.clientCertSecret" "admin-cert-key-file" "admin.clientCertSecret"
  "gateway-api" "gatewayAPI.enabled" "controller-name" "gatewayAPI.controllerName" "gateway-defaults" "gatewayAPI.defaults"
  "redis-url" "ai.redis.existingSecret" "provider-timeout" "ai.providerTimeoutSeconds"
  "shutdown-delay" "ai.shutdown" "shutdown-timeout" "ai.shutdown" -}}
{{- range keys .Values.operator.settings .Values.ai.settings -}}
  {{- if hasKey $valueFor . -}}
    {{- fail (printf "the chart makes the setting %s; set %s instead" . (get $valueFor .)) -}}
  {{- else if regexMatch "^(from|kubeconfig|election-id|(http-)?listen|webhook-.*)$" . -}}
    {{- fail (printf "the chart depends on the setting %s; remove it" .) -}}
  {{- end -}}
{{- end -}}

{{- if .Values.gateway.enabled -}}
  {{- range $name := list "urls" "service" "caSecret" "clientCertSecret" -}}
    {{- if get $admin $name -}}
      {{- fail (printf "admin.%s is for an existing APISIX; remove it, or set gateway.enabled=false" $name) -}}
    {{- end -}}
  {{- end -}}
  {{- if hasKey .Values.operator.settings "standalone-capacity" -}}
    {{- fail "operator.settings.standalone-capacity follows gateway.storeMebibytes; set that instead" -}}
  {{- end -}}
  {{- if dig "nginx_config" "meta" "lua_shared_dict" "standalone-config" "" .Values.gateway.config -}}
    {{- fail "gateway.config sets standalone-config, which the operator must know; set gateway.storeMebibytes instead" -}}
  {{- end -}}
  {{- if and .Values.gateway.proxyProtocol (not .Values.gateway.trustedProxies) -}}
    {{- fail "gateway.proxyProtocol needs the addresses that the balancer's connections come from; set gateway.trustedProxies" -}}
  {{- end -}}
  {{- $service := .Values.gateway.service -}}
  {{- with $service.externalTrafficPolicy -}}
    {{- if ne . (dig "spec" "externalTrafficPolicy" . $service) -}}
      {{- fail "gateway.service.externalTrafficPolicy and gateway.service.spec.externalTrafficPolicy differ; remove the second" -}}
    {{- else if and (eq $service.type "ClusterIP") (not (dig "spec" "externalIPs" "" $service)) -}}
      {{- fail "gateway.service.externalTrafficPolicy is for a LoadBalancer or a NodePort; remove it" -}}
    {{- end -}}
  {{- end -}}
  {{- $taken := dict -}}
  {{- range $port := include "apisix-operator.trafficPorts" . | fromJsonArray -}}
    {{- range $field := list "servicePort" "port" -}}
      {{- $key := printf "%s %s %d" $port.protocol $field (int (get $port $field)) -}}
      {{- if hasKey $taken $key -}}
        {{- fail (printf "the gateway's ports %s and %s both have the %s; change one in gateway.streamPorts or gateway.service" (get $taken $key) $port.name $key) -}}
      {{- end -}}
      {{- $_ := set $taken $key $port.name -}}
    {{- end -}}
  {{- end -}}
  {{- range .Values.gateway.streamPorts -}}
    {{- if has (int .port) (list 7085 9080 9090 9091 9180 9443) -}}
      {{- fail (printf "gateway.streamPorts: APISIX itself listens on %d; choose another port, and make this the servicePort" (int .port)) -}}
    {{- end -}}
    {{- if and .tls (eq (.protocol | default "TCP") "UDP") -}}
      {{- fail "gateway.streamPorts: tls is for TCP; remove it from the UDP port" -}}
    {{- end -}}
  {{- end -}}
{{- else if or .Values.gateway.trustedProxies .Values.gateway.proxyProtocol .Values.gateway.balancerEndsTls -}}
  {{- fail "gateway.trustedProxies, proxyProtocol and balancerEndsTls are for the chart's gateway; remove them, and configure your APISIX" -}}
{{- else if and (include "apisix-operator.gatewayApi" .) (not (include "apisix-operator.hasApisix" .)) -}}
  {{- if .Values.ai.enabled -}}
    {{- fail "ai.enabled needs an APISIX for its route; set gateway.enabled, admin.urls or admin.service" -}}
  {{- end -}}
{{- else if eq (empty $admin.urls) (empty $admin.service) -}}
  {{- fail "gateway.enabled=false needs the address of your APISIX; set one of admin.urls and admin.service" -}}
{{- else if not $admin.existingSecret -}}
  {{- fail "gateway.enabled=false needs the admin key of your APISIX; set admin.existingSecret" -}}
{{- end -}}

{{- with .Values.ai -}}
  {{- if and .enabled (not .hosts) -}}
    {{- fail "ai.enabled needs a host to serve /v1/ on; set ai.hosts" -}}
  {{- else if and .enabled (not .redis.existingSecret) (or (kindIs "invalid" .replicas) (gt (int .replicas) 1)) -}}
    {{- fail "several ai.replicas would each admit the whole limit; set ai.redis.existingSecret" -}}
  {{- else if and .enabled $.Values.watchNamespaces (not (has $.Release.Namespace $.Values.watchNamespaces)) -}}
    {{- fail (printf "the AI gateway's route lives in %s; add that to watchNamespaces" $.Release.Namespace) -}}
  {{- end -}}
{{- end -}}
