options: { controllerName: apisix.apache.org/apisix-operator, owner: Gateway/default/edge }
apps:
  one: {}
  two: {}
  other/web: {}
---
apiVersion: gateway.networking.k8s.io/v1
kind: GatewayClass
metadata: { name: apisix }
spec: { controllerName: apisix.apache.org/apisix-operator }
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: edge }
spec:
  gatewayClassName: apisix
  listeners:
    - { name: http, port: 80, protocol: HTTP }
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: app }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - backendRefs:
        - name: one
          port: 80
          filters: [{ type: ResponseHeaderModifier, responseHeaderModifier: { set: [{ name: Canary, value: "yes" }] } }]
        - { name: one, port: 80, weight: 3 }
        - { name: two, port: 80, weight: 2 }
        - { name: missing, port: 80 }
        - { name: web, namespace: other, port: 80 }
