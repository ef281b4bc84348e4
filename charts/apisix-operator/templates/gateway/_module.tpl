{{/* The Lua module's files, as the data of a ConfigMap, whose keys cannot hold a slash. */}}
{{- define "apisix-operator.moduleData" -}}
{{- range $path, $text := .Files.Glob "files/apisix_operator/**.{lua,conf}" }}
{{ trimPrefix "files/" $path | replace "/" "." }}: {{ toString $text | toJson }}
{{- end }}
{{- end -}}

{{/* The items of the volume, which put each file back at its path. */}}
{{- define "apisix-operator.moduleItems" -}}
{{- range $path, $_ := .Files.Glob "files/apisix_operator/**.{lua,conf}" }}
- {key: {{ trimPrefix "files/" $path | replace "/" "." }}, path: {{ trimPrefix "files/" $path }}}
{{- end }}
{{- end -}}

{{/* Makes a config.yaml load the module, beside the user's own Lua. Takes (list $ config), and changes config. */}}
{{- define "apisix-operator.loadModule" -}}
{{- $config := last . -}}
{{- $paths := list "/run/apisix/module/?.lua" $config.apisix.extra_lua_path | compact -}}
{{- $_ := set $config.apisix "extra_lua_path" (join ";" $paths) -}}
{{- /* APISIX has room for one hook. The user's can require ours. */ -}}
{{- $_ := set $config.apisix "lua_module_hook" ($config.apisix.lua_module_hook | default "apisix_operator.hook") -}}
{{- /* Only Gateway API needs the module's nginx text, which an older image may refuse. */ -}}
{{- if ((first .).Values.gatewayAPI).enabled -}}
{{- range $name, $file := dict "http" "http" "http_server" "server" "http_server_location" "location" "stream" "stream" -}}
{{- $key := printf "%s_configuration_snippet" $name -}}
{{- $line := printf "include \"/run/apisix/module/apisix_operator/*/%s.conf\";" $file -}}
{{- $_ := set $config.nginx_config $key (printf "%s\n%s" $line (get $config.nginx_config $key | default "")) -}}
{{- end -}}
{{- end -}}
{{- end -}}
