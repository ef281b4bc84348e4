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
    - { name: a, port: 80, protocol: HTTP, hostname: a.test }
    - { name: b, port: 80, protocol: HTTP, hostname: b.test }
    - { name: other, port: 8080, protocol: HTTP }
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: app }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - name: shop
      matches:
        - path: { value: /shop/ }
        - path: { type: Exact, value: /caf%C3%A9 }
          method: POST
          headers: [{ name: X-Version, value: "2" }, { name: x-version, value: ignored }]
          queryParams: [{ type: RegularExpression, name: page, value: '\d+' }]
      backendRefs: [{ name: web, port: 80 }]
    - matches: [{ path: { type: RegularExpression, value: '/v1\.0/users?/[^/]+' } }]
      filters: [{ type: RequestRedirect, requestRedirect: { hostname: new.test } }]
