{{- /* Templates, since Helm never upgrades what is in a chart's crds folder. */ -}}
{{- if .Values.crds.install }}
{{- range $path, $_ := .Files.Glob "files/crds/*.yaml" }}
{{- /* The others are kinds of the Go controller 2.x, whose chart may own their CRDs. */}}
{{- if or (hasPrefix "apisix" (base $path)) (include "apisix-operator.gatewayApi" $) }}
{{- $text := $.Files.Get $path }}
{{- if $.Values.crds.pluginsOffByDefault }}
{{- $text = regexReplaceAll `(?m)^ +default: true\r?\n` $text "" }}
{{- end }}
{{- $crd := fromYaml $text }}
{{- $_ := set $crd.metadata "annotations" (dict "helm.sh/resource-policy" "keep" "argocd.argoproj.io/sync-options" "Delete=false,Prune=false") }}
---
{{ toYaml $crd }}
{{- end }}
{{- end }}
{{- end }}
