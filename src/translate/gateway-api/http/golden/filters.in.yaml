options: { controllerName: apisix.apache.org/apisix-operator, owner: Gateway/default/edge }
apps:
  web: {}
  side: {}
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
    - name: stock
      matches: [{ path: { value: /stock } }]
      filters:
        - {
            type: URLRewrite,
            urlRewrite: { hostname: inner.test, path: { type: ReplacePrefixMatch, replacePrefixMatch: /v2 } },
          }
        - { type: RequestHeaderModifier, requestHeaderModifier: { set: [{ name: A, value: "1" }], remove: [B] } }
        - { type: ResponseHeaderModifier, responseHeaderModifier: { add: [{ name: C, value: "2" }] } }
        - { type: CORS, cors: { allowOrigins: ["https://*.a.test"], allowMethods: [GET, PUT], exposeHeaders: [C] } }
      timeouts: { request: 0s }
      backendRefs: [{ name: web, port: 80 }]
    - name: module
      matches: [{ path: { value: /module } }]
      filters:
        - {
            type: ExternalAuth,
            externalAuth: { protocol: HTTP, backendRef: { name: side, port: 80 }, http: { path: /check } },
          }
        - { type: RequestHeaderModifier, requestHeaderModifier: { set: [{ name: Price, value: $5 }] } }
        - { type: ResponseHeaderModifier, responseHeaderModifier: { add: [{ name: Link, value: "<https://a.test>" }] } }
        - { type: RequestMirror, requestMirror: { backendRef: { name: side, port: 80 }, percent: 10 } }
      timeouts: { request: 1m30s, backendRequest: 500ms }
      retry: { codes: [503], attempts: 2 }
      sessionPersistence: { absoluteTimeout: 1h, cookieConfig: { lifetimeType: Permanent } }
      backendRefs: [{ name: web, port: 80 }]
