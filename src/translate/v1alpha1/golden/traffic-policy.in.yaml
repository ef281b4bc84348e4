options: { controllerName: ours, owner: Gateway/default/edge }
apps:
  web:
    {
      ports:
        [{ name: http, port: 80 }, { name: grpc, port: 81, appProtocol: kubernetes.io/h2c }, { name: db, port: 82 }],
    }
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
  listeners: [{ name: http, port: 80, protocol: HTTP }, { name: db, port: 5432, protocol: TCP }]
---
apiVersion: apisix.apache.org/v1alpha1
kind: BackendTrafficPolicy
metadata: { name: whole, creationTimestamp: "2020-01-01T00:00:00Z" }
spec:
  targetRefs: [{ group: "", kind: Service, name: web }]
  scheme: http
  retries: 2
  loadbalancer: { type: chash, hashOn: header, key: X-User }
  timeout: { connect: 5s, send: 10s, read: 500ms }
  passHost: rewrite
  upstreamHost: web.test
  healthCheck:
    active: { httpPath: /up, timeout: 2s, requestHeaders: ["X-Probe: 1"], unhealthy: { interval: 2s, timeouts: 3 } }
    passive: { unhealthy: { httpFailures: 3 } }
---
apiVersion: apisix.apache.org/v1alpha1
kind: BackendTrafficPolicy
metadata: { name: later, creationTimestamp: "2021-01-01T00:00:00Z" }
spec:
  targetRefs:
    - { group: "", kind: Service, name: web }
    - { group: "", kind: Service, name: web, sectionName: typo }
  retries: 9
---
apiVersion: apisix.apache.org/v1alpha1
kind: BackendTrafficPolicy
metadata: { name: secure }
spec:
  targetRefs:
    - { group: "", kind: Service, name: web, sectionName: grpc }
    - { group: "", kind: Service, name: web, sectionName: db }
  scheme: tls
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: web }
spec:
  parentRefs: [{ name: edge }]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: GRPCRoute
metadata: { name: web }
spec:
  parentRefs: [{ name: edge }]
  hostnames: [grpc.test]
  rules: [{ backendRefs: [{ name: web, port: 81 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: TCPRoute
metadata: { name: db }
spec:
  parentRefs: [{ name: edge }]
  rules: [{ backendRefs: [{ name: web, port: 82 }] }]
