options: { controllerName: ours, owner: GatewayProxy/default/own, ingressClass: "", flagsClass: apisix }
apps: { web: {} }
---
apiVersion: gateway.networking.k8s.io/v1
kind: GatewayClass
metadata: { name: apisix }
spec: { controllerName: ours }
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: edge }
spec:
  gatewayClassName: apisix
  listeners: [{ name: http, port: 80, protocol: HTTP }, { name: shop, port: 80, protocol: HTTP, hostname: shop.test }]
  addresses: [{ value: 192.0.2.1 }]
  infrastructure: { parametersRef: { group: apisix.apache.org, kind: GatewayProxy, name: own } }
---
apiVersion: apisix.apache.org/v1alpha1
kind: GatewayProxy
metadata: { name: own }
spec:
  provider:
    type: ControlPlane
    controlPlane: { endpoints: ["http://admin.test:9180"], auth: { type: AdminKey, adminKey: { value: admin } } }
  plugins:
    - { name: prometheus, enabled: true }
    - { name: gzip, enabled: false }
    - { name: cors }
  pluginMetadata: { http-logger: { log_format: { host: $host } } }
---
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata: { name: team }
spec:
  controller: ours
  parameters: { apiGroup: apisix.apache.org, kind: GatewayProxy, name: own }
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: shop }
spec:
  parentRefs: [{ name: edge, sectionName: shop }]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata: { name: site }
spec:
  ingressClassName: team
  rules:
    - host: site.test
      http: { paths: [{ path: /, pathType: Prefix, backend: { service: { name: web, port: { number: 80 } } } }] }
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: untuned }
spec:
  ingressClassName: team
  http: [{ name: main, match: { paths: [/untuned] }, backends: [{ serviceName: web, servicePort: 80 }] }]
---
apiVersion: apisix.apache.org/v1alpha1
kind: BackendTrafficPolicy
metadata: { name: web }
spec: { targetRefs: [{ group: "", kind: Service, name: web }], retries: 3 }
---
apiVersion: apisix.apache.org/v1alpha1
kind: HTTPRoutePolicy
metadata: { name: site }
spec:
  targetRefs: [{ group: networking.k8s.io, kind: Ingress, name: site }]
  priority: 5
  vars: [[arg_a, ==, b]]
