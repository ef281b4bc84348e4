{{/* Not empty if Gateway API is on. After `helm upgrade --reuse-values`, its values may be absent. */}}
{{- define "apisix-operator.gatewayApi" -}}
{{- if (.Values.gatewayAPI).enabled }}true{{ end -}}
{{- end -}}

{{/* Not empty if there is an APISIX for Ingresses and Apisix resources. With Gateway API on, there need be none. */}}
{{- define "apisix-operator.hasApisix" -}}
{{- if or .Values.gateway.enabled .Values.admin.urls .Values.admin.service }}true{{ end -}}
{{- end -}}

{{- define "apisix-operator.controllerName" -}}
{{- .Values.gatewayAPI.controllerName | default "apisix.apache.org/apisix-operator" -}}
{{- end -}}

{{/* The kinds of the Go controller 2.x, as JSON. */}}
{{- define "apisix-operator.v1alpha1Plurals" -}}
{{- toJson (list "gatewayproxies" "consumers" "pluginconfigs" "backendtrafficpolicies" "httproutepolicies" "l4routepolicies") -}}
{{- end -}}

{{/* The kinds whose status we write, as JSON. */}}
{{- define "apisix-operator.gatewayApiPlurals" -}}
{{- toJson (list "gateways" "listenersets" "httproutes" "grpcroutes" "tlsroutes" "tcproutes" "udproutes" "backendtlspolicies") -}}
{{- end -}}

{{/*
What the pods of every Gateway start from, as JSON: those values of the chart's gateway that mean the same in another
namespace and behind another balancer, and over them gatewayAPI.defaults.
*/}}
{{- define "apisix-operator.gatewayDefaults" -}}
{{- $gateway := .Values.gateway -}}
{{- $defaults := dict
  "image" (printf "%s:%s" $gateway.image.repository ($gateway.image.tag | default .Chart.AppVersion))
  "imagePullPolicy" $gateway.image.pullPolicy
  "resources" (pick ($gateway.resources | default dict) "requests" "limits")
  "podSecurityContext" ($gateway.podSecurityContext | default dict)
  "shutdown" (deepCopy $gateway.shutdown)
  "service" (dict "type" $gateway.service.type) -}}
{{- with $gateway.service.externalTrafficPolicy }}{{ $_ := set $defaults.service "externalTrafficPolicy" . }}{{ end -}}
{{- if not (dig "apisix" "enable_ipv6" true ($gateway.config | default dict)) }}{{ $_ := set $defaults "ipv6" false }}{{ end -}}
{{- with .Values.imagePullSecrets }}{{ $_ := set $defaults "imagePullSecrets" . }}{{ end -}}
{{- range $field := list "replicas" "workers" "storeMebibytes" "nodeSelector" "tolerations" "priorityClassName" -}}
{{- with get $gateway $field }}{{ $_ := set $defaults $field . }}{{ end -}}
{{- end -}}
{{- range $field, $value := .Values.gatewayAPI.defaults -}}
{{- if has $field (list "service" "shutdown") -}}
{{- range $name, $one := $value }}{{ $_ := set (get $defaults $field) $name $one }}{{ end -}}
{{- else -}}
{{- $_ := set $defaults $field $value -}}
{{- end -}}
{{- end -}}
{{- toJson $defaults -}}
{{- end -}}

{{/* Wherever resources are read. */}}
{{- define "apisix-operator.gatewayApiRules" }}
{{- $plurals := include "apisix-operator.gatewayApiPlurals" . | fromJsonArray }}
- {apiGroups: [gateway.networking.k8s.io], resources: {{ toJson $plurals }}, verbs: [get, list, watch]}
- {apiGroups: [gateway.networking.k8s.io], resources: [{{ join "/status, " $plurals }}/status], verbs: [patch]}
- {apiGroups: [apisix.apache.org], resources: [apisixgatewayparameters], verbs: [list, watch]}
- {apiGroups: [apisix.apache.org], resources: {{ include "apisix-operator.v1alpha1Plurals" . }}, verbs: [list, watch]}
- {apiGroups: [apisix.apache.org], resources: [consumers, backendtrafficpolicies, httproutepolicies, l4routepolicies], verbs: [get]}
- {apiGroups: [apisix.apache.org], resources: [consumers/status, backendtrafficpolicies/status, httproutepolicies/status, l4routepolicies/status], verbs: [patch]}
# What is made for each Gateway. To change an object's owner takes the right to delete it.
- {apiGroups: [""], resources: [serviceaccounts, secrets, configmaps, services], verbs: [get, list, watch, create, patch, delete]}
- {apiGroups: [apps], resources: [deployments], verbs: [get, list, watch, create, patch, delete]}
- {apiGroups: [policy], resources: [poddisruptionbudgets], verbs: [get, list, watch, create, patch, delete]}
{{- end }}

{{- define "apisix-operator.gatewayClassRules" }}
- {apiGroups: [gateway.networking.k8s.io], resources: [gatewayclasses], verbs: [get, list, watch]}
- {apiGroups: [gateway.networking.k8s.io], resources: [gatewayclasses/status], verbs: [patch]}
# A listener may choose its routes by the labels of their namespace.
- {apiGroups: [""], resources: [namespaces], verbs: [list, watch]}
{{- end }}

{{/* The flags that turn it on, as items of `args`. */}}
{{- define "apisix-operator.gatewayApiFlags" -}}
{{- if include "apisix-operator.gatewayApi" . -}}
{{- include "apisix-operator.flags" (dict "gateway-api" true "controller-name" (include "apisix-operator.controllerName" .)) -}}
{{- end -}}
{{- end -}}
