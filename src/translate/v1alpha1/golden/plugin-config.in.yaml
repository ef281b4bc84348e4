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
  listeners: [{ name: http, port: 80, protocol: HTTP }]
---
apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata: { name: auth }
spec:
  plugins:
    - { name: key-auth }
    - { name: limit-count, config: { count: 2, time_window: 10 } }
    - { name: gzip, enable: false }
---
apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata: { name: unfinished }
spec: { plugins: [{ name: openid-connect, secretRef: absent }] }
---
apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata: { name: rewrite }
spec: { plugins: [{ name: proxy-rewrite, config: { uri: / } }] }
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: web }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - matches: [{ path: { type: Exact, value: /auth } }]
      backendRefs: [{ name: web, port: 80 }]
      filters:
        - { type: ExtensionRef, extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: auth } }
    - matches: [{ path: { type: Exact, value: /unfinished } }]
      backendRefs: [{ name: web, port: 80 }]
      filters:
        - { type: ExtensionRef, extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: unfinished } }
    - matches: [{ path: { type: Exact, value: /absent } }]
      backendRefs: [{ name: web, port: 80 }]
      filters:
        - { type: ExtensionRef, extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: absent } }
    - matches: [{ path: { type: Exact, value: /rewrite } }]
      backendRefs: [{ name: web, port: 80 }]
      filters:
        - { type: ExtensionRef, extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: rewrite } }
        - { type: URLRewrite, urlRewrite: { hostname: web.test } }
