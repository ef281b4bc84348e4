options: { controllerName: apisix.apache.org/apisix-operator, owner: Gateway/default/edge }
apps:
  web: {}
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
kind: GRPCRoute
metadata: { name: app }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - matches:
        - method: { service: shop.Cart, method: Add }
        - method: { service: shop.Cart }
        - method: { method: Check }
          headers: [{ name: version, value: "2" }]
        - method: { type: RegularExpression, service: 'shop\.v\d\..+' }
      backendRefs: [{ name: web, port: 80 }]
    - backendRefs: [{ name: missing, port: 80 }]
