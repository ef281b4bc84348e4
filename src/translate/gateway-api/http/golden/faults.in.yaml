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
kind: HTTPRoute
metadata: { name: app }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - name: doubtful
      matches: [{ path: { value: /doubtful }, method: TRACE }]
      filters:
        - {
            type: ResponseHeaderModifier,
            responseHeaderModifier: { set: [{ name: X_V, value: "1" }], remove: [Connection] },
          }
        - { type: RequestMirror, requestMirror: { backendRef: { name: missing, port: 80 } } }
      backendRefs: [{ name: web, port: 80 }]
    - name: repeated
      matches: [{ path: { value: /doubtful/ }, method: TRACE }]
    - name: dropped
      matches: [{ path: { type: RegularExpression, value: /open/( } }]
      backendRefs: [{ name: web, port: 80 }]
    - name: closed
      matches: [{ path: { type: RegularExpression, value: '/private/(a)\1' } }]
      filters: [{ type: ExternalAuth, externalAuth: { protocol: HTTP, backendRef: { name: web, port: 80 } } }]
      backendRefs: [{ name: web, port: 80 }]
    - name: extension
      matches: [{ path: { value: /extension } }]
      filters: [{ type: ExtensionRef, extensionRef: { group: example.com, kind: Other, name: x } }]
      backendRefs: [{ name: web, port: 80 }]
    - name: prefix
      matches: [{ path: { type: Exact, value: /prefix } }]
      filters: [{ type: URLRewrite, urlRewrite: { path: { type: ReplacePrefixMatch, replacePrefixMatch: /new } } }]
      backendRefs: [{ name: web, port: 80 }]
    - name: around
      matches: [{ path: { value: /around } }]
      filters:
        - { type: RequestHeaderModifier, requestHeaderModifier: { remove: [X-User] } }
        - { type: ExternalAuth, externalAuth: { protocol: HTTP, backendRef: { name: web, port: 80 } } }
      backendRefs:
        - name: web
          port: 80
          filters:
            [{ type: RequestHeaderModifier, requestHeaderModifier: { set: [{ name: Authorization, value: own }] } }]
    - name: misspelt
      matches: [{ path: { value: /misspelt } }]
      timeout: { request: 1s }
      filters:
        - { type: Cors }
        - { type: URLRewrite, urlRewrite: { path: { type: ReplaceFullPath, replaceFullPath: "new?a" } } }
