# A route that asks for a key in the header `apikey`, and a client that has one.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata:
  name: orders
spec:
  parentRefs: [{ name: edge, sectionName: http }]
  hostnames: [orders.example.com]
  rules:
    - filters:
        - type: ExtensionRef
          extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: key-auth }
      backendRefs: [{ name: echo, port: 80 }]
---
apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata:
  name: key-auth
spec:
  plugins:
    - name: key-auth
---
# Outside a demo, keep the key in a Secret: `secretRef: {name: ...}`.
apiVersion: apisix.apache.org/v1alpha1
kind: Consumer
metadata:
  name: tom
spec:
  gatewayRef: { name: edge }
  credentials:
    - { type: key-auth, name: primary, config: { key: toms-key } }
