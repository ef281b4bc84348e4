options: { controllerName: apisix.apache.org/apisix-operator, owner: Gateway/default/edge }
apps: { web: null, team/web: null }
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
  allowedListeners: { namespaces: { from: Same } }
  listeners:
    - { name: any, port: 80, protocol: HTTP }
    # Has a wider listener on its port, and so a 404 of its own.
    - { name: wild, port: 80, protocol: HTTP, hostname: "*.example.com" }
    - { name: alone, port: 8080, protocol: HTTP, hostname: alone.test, allowedRoutes: { kinds: [{ kind: TCPRoute }] } }
---
apiVersion: gateway.networking.k8s.io/v1
kind: ListenerSet
metadata: { name: shop }
spec:
  parentRef: { name: edge }
  listeners:
    - { name: shop, port: 80, protocol: HTTP, hostname: shop.example.com }
    - { name: late, port: 8080, protocol: TCP }
---
# Its first hostname is the set's, which it does not name.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: site }
spec:
  parentRefs: [{ name: edge }]
  hostnames: [shop.example.com, blog.example.com, example.org]
  rules: [{ matches: [{ path: { value: /site } }], backendRefs: [{ name: web, port: 80 }] }]
---
# Not even its upstream reaches the Gateway.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: stranger, namespace: team }
spec:
  parentRefs: [{ name: edge, namespace: default }]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
