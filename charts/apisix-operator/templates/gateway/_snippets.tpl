{{/* What APISIX has no setting for, as nginx text. Takes (list values config), where config is the merged config.yaml. */}}
{{- define "apisix-operator.snippets" -}}
{{- $gateway := first . -}}
{{- $config := last . -}}
{{- $public := include "apisix-operator.publicPorts" $gateway | fromJson -}}
{{- $ipv6 := dig "apisix" "enable_ipv6" true $config -}}
{{- $endedTls := and $gateway.balancerEndsTls (include "apisix-operator.listeners" $gateway | fromJson).https -}}
http_configuration_snippet: |
  geo $realip_remote_addr $operator_peer {
    default client;
    {{- range dig "apisix" "trusted_addresses" list $config }}
    {{ . }} proxy;
    {{- end }}
  }
  map "$scheme $server_port $operator_peer $http_x_forwarded_proto" $operator_public_port {
    default {{ $public.http }};
    "~^https " {{ $public.https }};
    "~^http \d+ proxy https$" {{ $public.https }};
    {{- with $endedTls }}
    "~^http {{ . }} " {{ $public.https }};
    {{- end }}
  }
  map $http_host $operator_forwarded_port {
    default $operator_public_port;
    "~:(?<operator_host_port>\d+)$" $operator_host_port;
  }
  {{- /* The ports of status and metrics take one address each, so IPv6 is relayed to them. */}}
  {{- range list (($config.apisix).status | default dict) ((($config.plugin_attr).prometheus).export_addr | default dict) }}
  {{- if and $ipv6 . (eq (toString .ip) "0.0.0.0") }}
  server {
    listen [::]:{{ .port }};
    access_log off;
    location / { proxy_pass http://127.0.0.1:{{ .port }}; proxy_buffering off; }
    location = /apisix/nginx_status { return 403; }
  }
  {{- end }}
  {{- end }}
{{- /* APISIX makes X-Forwarded-Port of this variable, which is otherwise the container's port. */}}
http_server_location_configuration_snippet: |
  set $var_x_forwarded_port $operator_forwarded_port;
  {{- with $endedTls }}
  rewrite_by_lua_block {
    if ngx.var.server_port == "{{ . }}" then ngx.req.set_header("X-Forwarded-Proto", "https") end
  }
  {{- end }}
{{- with $endedTls }}
http_server_configuration_snippet: |
  listen {{ . }}{{ if $gateway.proxyProtocol }} proxy_protocol{{ end }};
  {{- if $ipv6 }}
  listen [::]:{{ . }}{{ if $gateway.proxyProtocol }} proxy_protocol{{ end }};
  {{- end }}
{{- end }}
{{- with $config.deployment.admin.admin_listen }}
{{- if and $ipv6 (eq .ip "0.0.0.0") }}
http_admin_configuration_snippet: |
  listen [::]:{{ .port }}{{ if $config.deployment.admin.https_admin }} ssl{{ end }};
{{- end }}
{{- end }}
{{- end -}}
