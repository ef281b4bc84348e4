{{- define "apisix-operator.resourceRules" }}
{{- $plurals := include "apisix-operator.plurals" . | fromJsonArray }}
- {apiGroups: [apisix.apache.org], resources: {{ toJson $plurals }}, verbs: [get, list, watch]}
- {apiGroups: [networking.k8s.io], resources: [ingresses], verbs: [get, list, watch]}
{{- if not .Values.watchNamespaces }}
- {apiGroups: [networking.k8s.io], resources: [ingressclasses], verbs: [list, watch]}
{{- end }}
- {apiGroups: [""], resources: [services, pods], verbs: [list, watch]}
- {apiGroups: [discovery.k8s.io], resources: [endpointslices], verbs: [list, watch]}
- {apiGroups: [gateway.networking.k8s.io], resources: [referencegrants], verbs: [list, watch]}
- {apiGroups: [""], resources: [secrets, configmaps], verbs: [get, list, watch]}
# Listing is for `apisix-operator status` in the pod: an Ingress has only events to tell its state.
- {apiGroups: [""], resources: [events], verbs: [create, patch, list]}
- {apiGroups: [networking.k8s.io], resources: [ingresses/status], verbs: [patch]}
- {apiGroups: [apisix.apache.org], resources: [{{ join "/status, " $plurals }}/status], verbs: [patch]}
{{- end }}

{{- define "apisix-operator.ownRules" }}
{{- /* A right to create cannot be tied to a name. */}}
- {apiGroups: [coordination.k8s.io], resources: [leases], verbs: [create]}
- {apiGroups: [coordination.k8s.io], resources: [leases], resourceNames: [{{ include "apisix-operator.name" . }}], verbs: [get, list, watch, update]}
{{- with and .Values.watchNamespaces (get .Values.operator.settings "plugin-metadata-configmap") }}
- {apiGroups: [""], resources: [configmaps], resourceNames: [{{ quote . }}], verbs: [get, list, watch]}
{{- end }}
{{- end }}

{{- define "apisix-operator.serviceRules" }}
- {apiGroups: [""], resources: [services], verbs: [list, watch]}
- {apiGroups: [discovery.k8s.io], resources: [endpointslices], verbs: [list, watch]}
{{- end }}
apiVersion: v1
kind: ServiceAccount
metadata: {{- include "apisix-operator.metadata" (list $ "operator" "") | nindent 2 }}
{{- include "apisix-operator.grantWatched" (list $ "operator" (include "apisix-operator.resourceRules" .)) }}
{{- include "apisix-operator.grant" (list $ "operator" "own" .Release.Namespace (include "apisix-operator.ownRules" .)) }}
{{- if include "apisix-operator.gatewayApi" . }}
{{- range .Values.watchNamespaces | default (list "") }}
{{- include "apisix-operator.grant" (list $ "operator" "gateway-api" . (include "apisix-operator.gatewayApiRules" $)) }}
{{- end }}
{{- include "apisix-operator.grant" (list $ "operator" "gateway-classes" "" (include "apisix-operator.gatewayClassRules" .)) }}
{{- end }}

{{- /* The Services of the gateway may lie outside the watched namespaces. */}}
{{- $namespaces := .Values.gateway.enabled | ternary (list .Release.Namespace) list }}
{{- range list .Values.admin.service .Values.publishService | compact }}
{{- $parts := regexReplaceAll "^https?://" . "" | splitList "/" }}
{{- $namespaces = append $namespaces (eq (len $parts) 2 | ternary (first $parts) $.Release.Namespace) }}
{{- end }}
{{- range uniq $namespaces }}
{{- if and $.Values.watchNamespaces (not (has . $.Values.watchNamespaces)) }}
{{- include "apisix-operator.grant" (list $ "operator" "services" . (include "apisix-operator.serviceRules" $)) }}
{{- end }}
{{- end }}
