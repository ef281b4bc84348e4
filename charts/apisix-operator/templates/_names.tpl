{{/* Short enough for a suffix. */}}
{{- define "apisix-operator.name" -}}
{{- $name := contains .Chart.Name .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name .Chart.Name) -}}
{{- .Values.fullnameOverride | default $name | replace "." "-" | trunc 47 | trimSuffix "-" -}}
{{- end -}}

{{/* For objects outside the release's namespace, where another release may have the same name. */}}
{{- define "apisix-operator.globalName" -}}
{{- printf "%s.%s" (include "apisix-operator.name" .) .Release.Namespace -}}
{{- end -}}

{{/* Takes (list $ component), as the next two do. */}}
{{- define "apisix-operator.selector" -}}
{{- $ := first . -}}
app.kubernetes.io/name: {{ $.Chart.Name }}
app.kubernetes.io/instance: {{ $.Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end -}}

{{- define "apisix-operator.labels" -}}
{{- $ := first . -}}
{{ include "apisix-operator.selector" . }}
app.kubernetes.io/version: {{ $.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $.Release.Service }}
{{- end -}}

{{/* Takes (list $ component suffix). */}}
{{- define "apisix-operator.metadata" -}}
{{- $ := first . -}}
name: {{ include "apisix-operator.name" $ }}{{ last . }}
namespace: {{ $.Release.Namespace | quote }}
labels: {{- include "apisix-operator.labels" (initial .) | nindent 2 }}
{{- end -}}

{{/* The name of the Secret with the admin key. */}}
{{- define "apisix-operator.adminSecret" -}}
{{- .Values.admin.existingSecret | default (printf "%s-admin" (include "apisix-operator.name" .)) -}}
{{- end -}}

{{/* In base64: the stored key, or one new key for the whole rendering. */}}
{{- define "apisix-operator.adminKey" -}}
{{- if not .Values.admin.madeKey -}}
{{- $stored := lookup "v1" "Secret" .Release.Namespace (include "apisix-operator.adminSecret" .) | dig "data" .Values.admin.secretKey "" -}}
{{- $_ := set .Values.admin "madeKey" ($stored | default (randAlpha 40 | b64enc)) -}}
{{- end -}}
{{- .Values.admin.madeKey -}}
{{- end -}}

{{/* The plural names of the Apisix resources that the operator can read, as JSON. */}}
{{- define "apisix-operator.plurals" -}}
{{- $plurals := list -}}
{{- range $path, $_ := .Files.Glob "files/crds/*.yaml" -}}
{{- $isReadable := or (not $.Values.watchNamespaces) (contains "scope: Namespaced" ($.Files.Get $path)) -}}
{{- if and $isReadable (hasPrefix "apisix" (base $path)) (ne (base $path) "apisixgatewayparameters.yaml") -}}
{{- $plurals = append $plurals (base $path | trimSuffix ".yaml") -}}
{{- end -}}
{{- end -}}
{{- toJson $plurals -}}
{{- end -}}
