{{/* APISIX's config.yaml, before gateway.config is laid over it. */}}
{{- define "apisix-operator.baseConfig" -}}
{{- $tcp := list -}}
{{- $udp := list -}}
{{- $hosts := dig "apisix" "enable_ipv6" true .config | ternary (list "0.0.0.0" "[::]") (list "0.0.0.0") -}}
{{- range $stream := .streamPorts -}}
{{- range $hosts -}}
{{- $address := printf "%s:%d" . (int $stream.port) -}}
{{- if eq ($stream.protocol | default "TCP") "UDP" -}}
{{- $udp = append $udp $address -}}
{{- else -}}
{{- $tcp = append $tcp (dict "addr" $address "tls" ($stream.tls | default false)) -}}
{{- end -}}
{{- end -}}
{{- end -}}
{{- $listeners := include "apisix-operator.listeners" . | fromJson -}}
apisix:
  node_listen: [9080]
  ssl:
    listen: [{port: 9443}]
    # Only the default certificate, that of host "*", matches this name.
    fallback_sni: no-sni.invalid
  status: {ip: 0.0.0.0, port: 7085}
  {{- if .proxyProtocol }}
  proxy_protocol:
    listen_http_port: {{ $listeners.http }}
    {{- if not .balancerEndsTls }}
    listen_https_port: {{ $listeners.https }}
    {{- end }}
    enable_tcp_pp: true
  {{- else if .trustedProxies }}
  # Not with the PROXY protocol: such a balancer passes on whatever headers a client sends.
  trusted_addresses: {{ toJson .trustedProxies }}
  {{- end }}
  {{- if .streamPorts }}
  proxy_mode: http&stream
  stream_proxy:
    {{- with $tcp }}
    tcp: {{ toJson . }}
    {{- end }}
    {{- with $udp }}
    udp: {{ toJson . }}
    {{- end }}
  {{- end }}
nginx_config:
  worker_processes: {{ .workers }}
  worker_shutdown_timeout: {{ int .shutdown.timeoutSeconds }}s
  error_log: /dev/stderr
  http:
    access_log: /dev/stdout
    {{- if .trustedProxies }}
    # The first two are APISIX's default, which its plugin batch-requests needs.
    real_ip_from: {{ concat (list "127.0.0.1" "unix:") .trustedProxies | uniq | toJson }}
    real_ip_header: {{ if .proxyProtocol }}proxy_protocol{{ else }}X-Forwarded-For{{ end }}
    real_ip_recursive: "on"
    {{- end }}
  stream:
    access_log: /dev/stdout
    {{- if .proxyProtocol }}
    real_ip_from: {{ toJson .trustedProxies }}
    {{- end }}
  # The operator asks every second.
  http_admin_configuration_snippet: access_log off;
  meta:
    lua_shared_dict: {standalone-config: {{ int .storeMebibytes }}m}
plugin_attr:
  redirect: {https_port: {{ (include "apisix-operator.publicPorts" . | fromJson).https }}}
  prometheus:
    export_addr: {ip: 0.0.0.0, port: 9091}
deployment:
  role: traditional
  role_traditional: {config_provider: yaml}
  admin:
    admin_listen: {ip: 0.0.0.0, port: 9180}
    admin_key: [{name: operator, role: admin, key: "{{ "${{APISIX_ADMIN_KEY}}" }}"}]
    # The operator's address is not known here. The key and the NetworkPolicy guard this port.
    allow_admin: [all]
    enable_admin_cors: false
    enable_admin_ui: false
{{- end -}}

{{- define "apisix-operator.gatewayConfig" -}}
{{- $config := mergeOverwrite (include "apisix-operator.baseConfig" .Values.gateway | fromYaml) (deepCopy .Values.gateway.config) -}}
{{- /* A snippet of gateway.config follows the chart's, and does not replace it. */ -}}
{{- range $name, $text := include "apisix-operator.snippets" (list .Values.gateway $config) | fromYaml -}}
{{- $_ := set $config.nginx_config $name (printf "%s\n%s" (trim $text) (get $config.nginx_config $name | default "")) -}}
{{- end -}}
{{- if .Values.gateway.module -}}
{{- include "apisix-operator.loadModule" (list . $config) -}}
{{- end -}}
{{- toYaml $config -}}
{{- end -}}
