options: { controllerName: ours, owner: Gateway/default/edge }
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
  listeners:
    [
      { name: http, port: 80, protocol: HTTP },
      { name: a, port: 9001, protocol: TCP },
      { name: b, port: 9002, protocol: TCP },
    ]
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: web }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - { name: all, backendRefs: [{ name: web, port: 80 }] }
    - { name: beta, backendRefs: [{ name: web, port: 80 }] }
    - { name: staff, matches: [{ path: { value: /staff } }], backendRefs: [{ name: web, port: 80 }] }
---
apiVersion: apisix.apache.org/v1alpha1
kind: HTTPRoutePolicy
metadata: { name: beta-1 }
spec:
  targetRefs: [{ group: gateway.networking.k8s.io, kind: HTTPRoute, name: web, sectionName: beta }]
  priority: 10
  vars: [[arg_version, ">", 2]]
---
apiVersion: apisix.apache.org/v1alpha1
kind: HTTPRoutePolicy
metadata: { name: beta-2 }
spec:
  targetRefs: [{ group: gateway.networking.k8s.io, kind: HTTPRoute, name: web, sectionName: beta }]
  priority: 20
  vars: [[OR, [cookie_beta, "==", "1"], [remote_addr, "!", ipmatch, [10.0.0.0/8]]]]
---
apiVersion: apisix.apache.org/v1alpha1
kind: HTTPRoutePolicy
metadata: { name: staff }
spec:
  targetRefs: [{ group: gateway.networking.k8s.io, kind: HTTPRoute, name: web, sectionName: staff }]
  vars: [[http_x_role, "=", staff]]
---
apiVersion: gateway.networking.k8s.io/v1
kind: TCPRoute
metadata: { name: a }
spec:
  parentRefs: [{ name: edge, sectionName: a }]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: TCPRoute
metadata: { name: b }
spec:
  parentRefs: [{ name: edge, sectionName: b }]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
---
apiVersion: apisix.apache.org/v1alpha1
kind: L4RoutePolicy
metadata: { name: a-1 }
spec:
  targetRefs: [{ group: gateway.networking.k8s.io, kind: TCPRoute, name: a }]
  plugins: [{ name: limit-conn, config: { conn: 1, burst: 0, default_conn_delay: 0.1, key: remote_addr } }]
---
apiVersion: apisix.apache.org/v1alpha1
kind: L4RoutePolicy
metadata: { name: a-2 }
spec:
  targetRefs: [{ group: gateway.networking.k8s.io, kind: TCPRoute, name: a }]
  plugins:
    - { name: limit-conn, config: { conn: 2, burst: 0, default_conn_delay: 0.1, key: remote_addr } }
    - { name: ip-restriction, config: { whitelist: [10.0.0.0/8] } }
---
apiVersion: apisix.apache.org/v1alpha1
kind: L4RoutePolicy
metadata: { name: b }
spec:
  targetRefs: [{ group: gateway.networking.k8s.io, kind: TCPRoute, name: b }]
  plugins: [{ name: ip-restriction, config: 10.0.0.0/8 }]
